/* One thread that takes and drops locks, a line at a time. One lock is out of discovery's reach. */
#include <pthread.h>
#include <stdlib.h>

pthread_mutex_t door = PTHREAD_MUTEX_INITIALIZER, window = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t drawers[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
struct table {
  struct {
    int c;
  } b[2];
} table = {{{1111}, {2222}}};

int main(void) {
  void *hidden = calloc(1, sizeof(pthread_mutex_t));
  struct table *a = &table;
  int i = 1, *p = &a->b[0].c;
  pthread_mutex_lock(hidden);
  pthread_mutex_lock(&drawers[i]);
  pthread_mutex_lock(&door); /* first stop */
  int sum = a->b[i].c + *p;
  pthread_mutex_lock(&window);
  pthread_mutex_unlock(&drawers[i++]);
  return sum;
}
