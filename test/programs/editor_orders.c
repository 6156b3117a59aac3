/* Two threads take two locks in opposite orders, one after the other, so that the program never hangs. */
#include <pthread.h>
#include <unistd.h>

pthread_mutex_t north = PTHREAD_MUTEX_INITIALIZER, south = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int arrived;

static void *southbound(void *unused) {
  pthread_mutex_lock(&north);
  pthread_mutex_lock(&south);
  pthread_mutex_unlock(&south);
  pthread_mutex_unlock(&north);
  arrived = 1;
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, southbound, NULL);
  while (!arrived) usleep(1000);
  pthread_mutex_lock(&south);
  pthread_mutex_lock(&north);
  pthread_mutex_unlock(&north);
  pthread_mutex_unlock(&south); /* holds south */
  return pthread_join(thread, NULL);
}
