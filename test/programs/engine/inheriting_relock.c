/* The owner of a priority-inheritance mutex locks it again, which the kernel refuses. */
#include "stage.h"

static pthread_mutex_t twice;

int main(void) {
  pthread_mutexattr_t inherit;
  pthread_mutexattr_init(&inherit);
  pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
  pthread_mutex_init(&twice, &inherit);
  pthread_mutex_lock(&twice);
  SHOW(twice);
  report_ready();
  pthread_mutex_lock(&twice);
  rest();
}
