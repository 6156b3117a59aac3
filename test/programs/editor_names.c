/* A deadlock among threads whose names are markup of one kind or another. */
#include "stage.h"

pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static int holding;

static void forwards(void *unused) {
  pthread_mutex_lock(&first);
  rendezvous(&holding, 2);
  pthread_mutex_lock(&second); /* forwards */
}

static void backwards(void *unused) {
  pthread_mutex_lock(&second);
  rendezvous(&holding, 2);
  pthread_mutex_lock(&first); /* backwards */
}

static void behind(void *argument) {
  pthread_mutex_t *own = argument;
  pthread_mutex_lock(own); /* behind */
}

int main(void) {
  struct test_thread *one = start_named("<b>$(x)", forwards, NULL), *other = start_named("a\"b\\c", backwards, NULL);
  asleep(one);
  asleep(other);
  asleep(start_named("$(bug)", behind, &first));
  asleep(start_named("[a](command:b)", behind, &first));
  asleep(start_named("*a* &amp; `q'", behind, &first));
  report_ready();
  rest(); /* staged */
}
