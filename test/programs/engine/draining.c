/* A waiter is held up in a signal handler, so that with the condvar of glibc 2.25 to 2.40 a later signal has to wait for it. */
#include "stage.h"

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work = PTHREAD_COND_INITIALIZER;
static volatile int in_handler;

static void dawdle(int number) { in_handler = 1, rest(); }
static void await(void *unused) {
  for (pthread_mutex_lock(&guard);;) pthread_cond_wait(&work, &guard);
}
static void notify(void *unused) { pthread_cond_signal(&work), rest(); }

int main(void) {
  signal(SIGUSR1, dawdle);
  pthread_kill(asleep(start_named("dawdler", await, NULL))->handle, SIGUSR1);
  while (!in_handler) usleep(1000);
  pthread_cond_signal(&work);
  asleep(start_named("waiter", await, NULL));
  asleep(start_named("notifier", notify, NULL));
  SHOW(work);
  report_ready();
  rest();
}
