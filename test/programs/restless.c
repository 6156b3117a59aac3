/* Threads come and go while others signal themselves. After SIGTERM it exits with 1 if any signal was lost. */
#include "stage.h"

pthread_mutex_t counter_lock = PTHREAD_MUTEX_INITIALIZER;
static volatile int finished, lost;
static __thread volatile int arrived;

static void on_signal(int number) {
  if (number == SIGTERM) finished = 1;
  else arrived = 1;
}

static void signal_self(void *number) {
  for (int round = 0;; round++) {
    arrived = 0;
    raise((long)number);
    if (!arrived) lost = 1;
    if (round % 100 == 0) usleep(200);
  }
}

static void *visit(void *unused) {
  pthread_mutex_lock(&counter_lock);
  pthread_mutex_unlock(&counter_lock);
  return NULL;
}

int main(void) {
  long numbers[] = {SIGUSR1, SIGINT, SIGALRM};
  signal(SIGTERM, on_signal);
  for (int i = 0; i < 3; i++) signal(numbers[i], on_signal), start_named("signaller", signal_self, (void *)numbers[i]);
  report_ready();
  while (!finished) {
    pthread_t visitors[8];
    for (int i = 0; i < 8; i++) pthread_create(&visitors[i], NULL, visit, NULL);
    for (int i = 0; i < 8; i++) pthread_join(visitors[i], NULL);
  }
  return lost;
}
