/* A thread spins for a lock that main holds. */
#include "stage.h"

static pthread_spinlock_t spin;

static void take(void *unused) { pthread_spin_lock(&spin), rest(); }

int main(void) {
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  pthread_spin_lock(&spin);
  start_named("spinner", take, NULL);
  while (spin == 0) usleep(1000);
  SHOW(spin);
  report_ready();
  rest();
}
