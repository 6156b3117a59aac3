/* Two threads take two locks in opposite orders, one after the other, so that the program never hangs. */
#include <pthread.h>

pthread_mutex_t north = PTHREAD_MUTEX_INITIALIZER, south = PTHREAD_MUTEX_INITIALIZER;

static void *southbound(void *unused) {
  pthread_mutex_lock(&north);
  pthread_mutex_lock(&south);
  pthread_mutex_unlock(&south);
  pthread_mutex_unlock(&north);
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, southbound, NULL);
  pthread_join(thread, NULL);
  pthread_mutex_lock(&south);
  pthread_mutex_lock(&north);
  pthread_mutex_unlock(&north);
  pthread_mutex_unlock(&south); /* holds south */
  return 0;
}
