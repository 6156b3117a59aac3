/* A thread holds a lock while it sleeps in vfork, where no debugger can stop it, and another waits for that lock. */
#include "stage.h"

pthread_mutex_t spawning = PTHREAD_MUTEX_INITIALIZER;
static volatile int forked;

static void spawn(void *unused) {
  pthread_mutex_lock(&spawning);
  if (vfork() == 0) {
    forked = 1;
    rest();
  }
}

static void follow(void *unused) {
  pthread_mutex_lock(&spawning);
  NO_TAIL_CALL();
}

int main(void) {
  start_named("spawner", spawn, NULL);
  while (!forked) usleep(1000);
  asleep(start_named("follower", follow, NULL));
  report_ready();
  rest();
}
