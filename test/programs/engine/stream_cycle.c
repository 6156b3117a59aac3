/* A cycle through a stream from fopen, which is held once. */
#include "stage.h"

static pthread_mutex_t state;
static int holding;

static void print_state(void *log) { flockfile(log), rendezvous(&holding, 2), pthread_mutex_lock(&state), rest(); }
static void change_state(void *log) { pthread_mutex_lock(&state), rendezvous(&holding, 2), fputs("changed\n", log), rest(); }

int main(void) {
  /* musl records the owner of such a mutex too. */
  pthread_mutexattr_t checked;
  pthread_mutexattr_init(&checked), pthread_mutexattr_settype(&checked, PTHREAD_MUTEX_ERRORCHECK);
  pthread_mutex_init(&state, &checked);
  FILE *log = fopen("/dev/null", "w");
  struct test_thread *printer = start_named("printer", print_state, log);
  asleep(start_named("changer", change_state, log)), asleep(printer);
  SHOW(state);
  report_ready();
  rest();
}
