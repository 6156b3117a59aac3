/* Preloaded into each program of the benchmark. Its thread wakes every millisecond, and answers each byte on
   descriptor 3 with the longest time that it has not run since the byte before. */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void *tick(void *unused) {
  struct pollfd line = {3, POLLIN, 0};
  for (double last = milliseconds(), longest = 0;;) {
    char asked = 0;
    if (poll(&line, 1, 1) > 0 && read(line.fd, &asked, 1) != 1) _exit(0);
    double now = milliseconds();
    if (now - last > longest) longest = now - last;
    last = now;
    if (asked) {
      dprintf(line.fd, "%.1f\n", longest);
      longest = 0;
    }
  }
  return unused;
}

__attribute__((constructor)) static void start(void) {
  pthread_t thread;
  unsetenv("LD_PRELOAD");
  prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY, 0, 0, 0);
  if (pthread_create(&thread, NULL, tick, NULL)) abort();
}
