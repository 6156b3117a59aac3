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
  struct actor *one = cast("<b>$(x)", forwards, NULL), *other = cast("a\"b\\c", backwards, NULL);
  asleep(one);
  asleep(other);
  asleep(cast("$(bug)", behind, &first));
  asleep(cast("[a](command:b)", behind, &first));
  asleep(cast("*a* &amp; `q'", behind, &first));
  curtain_up();
  rest(); /* staged */
}
