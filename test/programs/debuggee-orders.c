/* Two threads take two mutexes in opposite orders, one after the other, so it never hangs. With an argument it stays. */
#include "stage.h"

static pthread_mutex_t stock = PTHREAD_MUTEX_INITIALIZER, till = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int turn;

static void take(pthread_mutex_t *first, pthread_mutex_t *second) {
  pthread_mutex_lock(first);  /* first */
  pthread_mutex_lock(second); /* second */
  pthread_mutex_unlock(second);
  pthread_mutex_unlock(first);
}

static void *work(void *argument) {
  while (turn != (long)argument) usleep(1000);
  if (turn == 1) take(&stock, &till);
  else take(&till, &stock);
  turn++;
  return NULL;
}

int main(int count, char **words) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, (void *)(i + 1));
  turn = 1;
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  printf("recording %s\n", getenv("LOCKSCOPE_RECORDING") ? getenv("LOCKSCOPE_RECORDING") : "off");
  pthread_mutex_lock(&till); /* kept */
  report_ready();
  if (count > 1) rest();
  return 0;
}
