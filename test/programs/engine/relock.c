/* One thread locks a mutex twice; another does so from a signal handler. */
#include "stage.h"

static pthread_mutex_t twice = PTHREAD_MUTEX_INITIALIZER, journal = PTHREAD_MUTEX_INITIALIZER;

static void relock(void *unused) {
  pthread_mutex_lock(&twice);
  pthread_mutex_lock(&twice);
  NO_TAIL_CALL();
}

static void on_signal(int number) {
  pthread_mutex_lock(&journal);
  NO_TAIL_CALL();
}

static void write_journal(void *unused) {
  pthread_mutex_lock(&journal);
  raise(SIGUSR1);
  NO_TAIL_CALL();
}

int main(void) {
  signal(SIGUSR1, on_signal);
  asleep(start_named("relocker", relock, NULL));
  asleep(start_named("interrupted", write_journal, NULL));
  SHOW(twice), SHOW(journal);
  report_ready();
  rest();
}
