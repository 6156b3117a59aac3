/* For programs that get into one of several states, named by their first argument. */
#include "../stage.h"
#include <sys/wait.h>

#define CHECK(call) do { if ((call) < 0) abort(); } while (0)
#define SCENE(name) if (!strcmp(argv[1], name))

/* Returns once the kernel has the thread asleep in that system call. */
static inline int asleep_in(int tid, int number) {
  char path[64], call[8] = "";
  snprintf(path, sizeof path, "/proc/%d/syscall", tid);
  for (; call[0] == 'r' || !call[0] || atoi(call) != number; usleep(500)) {
    int file = open(path, O_RDONLY);
    if (file < 0 || read(file, call, sizeof call - 1) < 0) abort();
    close(file);
  }
  return tid;
}

/* Forks a child that has this name and runs `body`, and tells the test its id. */
static inline int start_child(const char *name, void (*body)(void)) {
  int pid = fork();
  if (pid == 0) {
    prctl(PR_SET_NAME, name, 0, 0, 0);
    prctl(0x59616d61 /* PR_SET_PTRACER */, -1L, 0, 0, 0);
    body();
    _exit(0);
  }
  SAY("tid %d %s\n", pid, name);
  return pid;
}
