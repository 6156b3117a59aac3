/* Built twice, with the same code at the same addresses but frames of another size. */
#include <pthread.h>

void plugin_nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
  volatile char frame[FRAME_SIZE];
  frame[200] = 0;
  pthread_mutex_lock(outer);
  pthread_mutex_lock(inner); /* at:inner */
  pthread_mutex_unlock(inner);
  pthread_mutex_unlock(outer);
  frame[200]++;
}
