/* Readers and a writer behind a writer, a writer behind two readers, and a reader behind a preferred writer. */
#include "scenes.h"

pthread_rwlock_t written = PTHREAD_RWLOCK_INITIALIZER, read_twice = PTHREAD_RWLOCK_INITIALIZER, fair;

static void write_it(void *rwlock) {
  MUST(pthread_rwlock_wrlock(rwlock));
  done_and_rest();
}

static void read_it(void *rwlock) {
  MUST(pthread_rwlock_rdlock(rwlock));
  done_and_rest();
}

static void read_in_time(void *rwlock) {
  struct timespec deadline = much_later(CLOCK_REALTIME);
  pthread_rwlock_timedrdlock(rwlock, &deadline);
  abort();
}

void rwlock_scene(void) {
  cast_and_wait("writer", write_it, &written);
  asleep(start_named("late reader", read_it, &written));
  asleep(start_named("timed reader", read_in_time, &written));
  asleep(start_named("late writer", write_it, &written));

  cast_and_wait("reader 1", read_it, &read_twice);
  cast_and_wait("reader 2", read_it, &read_twice);
  asleep(start_named("held-up writer", write_it, &read_twice));

#ifdef __GLIBC__
  init_preferring_writers(&fair);
  cast_and_wait("early reader", read_it, &fair);
  asleep(start_named("next writer", write_it, &fair));
  asleep(start_named("polite reader", read_it, &fair));
#endif

  SHOW(written);
  SHOW(read_twice);
  SHOW(fair);
}
