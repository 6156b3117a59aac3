/* Threads that contend heavily but correctly. They take pairs of mutexes in both orders, backing off when the second
   is taken, so facts that were read at different moments can look like a cycle. */
#include "scenes.h"

pthread_mutex_t pair[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};

static void contend(void *argument) {
  for (long first = (long)argument;; first = 1 - first) {
    pthread_mutex_lock(&pair[first]);
    int has_both = pthread_mutex_trylock(&pair[1 - first]) == 0;
    usleep(200);
    if (has_both) pthread_mutex_unlock(&pair[1 - first]);
    pthread_mutex_unlock(&pair[first]);
  }
}

int main(void) {
  for (long i = 0; i < 6; i++) start_named("contender", contend, (void *)(i % 2));
  report_ready();
  rest();
}
