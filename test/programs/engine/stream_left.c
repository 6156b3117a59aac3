/* A thread ends while it holds a stream's lock. */
#include "stage.h"

static volatile int locked, may_end;

static void lock_stream(void *stream) {
  flockfile(stream);
  for (locked = 1; !may_end;) usleep(1000);
}
static void print(void *stream) { fputs("late\n", stream), rest(); }

int main(void) {
  FILE *log = fopen("/dev/null", "w");
  struct test_thread *careless = start_named("careless", lock_stream, log);
  while (!locked) usleep(1000);
  asleep(start_named("printer", print, log));
  may_end = 1;
  pthread_join(careless->handle, NULL);
  report_ready();
  rest();
}
