/* Its only thread waits on a semaphore that a signal handler posts after argv[1] seconds, or never for 0. */
#include "stage.h"

sem_t alarm_rang;

static void ring(int unused) { sem_post(&alarm_rang); }

int main(int argc, char **argv) {
  sem_init(&alarm_rang, 0, 0);
  signal(SIGALRM, ring);
  alarm(atoi(argv[1]));
  while (sem_wait(&alarm_rang)) continue;
  return 42;
}
