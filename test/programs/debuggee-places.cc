// Locks that are reached by an index, a pointer and a reference.
#include "stage.h"

pthread_mutex_t row[20];
pthread_spinlock_t spinlock;

static void look(pthread_mutex_t *pointer, pthread_mutex_t &reference, pthread_spinlock_t *spinning) {
  report_ready();  // look
}

int main() {
  pthread_spin_init(&spinlock, 0);
  SHOW(row[1]);
  SHOW(row[2]);
  SHOW(row[10]);
  SHOW(spinlock);
  fflush(stdout);
  look(&row[1], row[2], &spinlock);
}
