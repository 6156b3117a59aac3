/* As crossing.h does it, in C. */
#include "stage.h"
#include <glib.h>

struct mutexes {
  GMutex first, second, idle;
  volatile int holding;
} plain;
struct recursive_mutexes {
  GRecMutex first, second, idle;
  volatile int holding;
} recursive;
struct rwlocks {
  GRWLock first, second, idle;
  volatile int holding;
} shared;

static void cross_plain(void *is_first) {
  g_autoptr(GMutexLocker) held = g_mutex_locker_new(is_first ? &plain.first : &plain.second);
  rendezvous(&plain.holding, 2);
  g_autoptr(GMutexLocker) wanted = g_mutex_locker_new(is_first ? &plain.second : &plain.first);
}

static void cross_recursive(void *is_first) {
  g_autoptr(GRecMutexLocker) held = g_rec_mutex_locker_new(is_first ? &recursive.first : &recursive.second);
  rendezvous(&recursive.holding, 2);
  g_autoptr(GRecMutexLocker) wanted = g_rec_mutex_locker_new(is_first ? &recursive.second : &recursive.first);
}

static void read_both(void *opaque) {
  struct rwlocks *locks = opaque;
  g_autoptr(GRWLockReaderLocker) held = g_rw_lock_reader_locker_new(&locks->first);
  rendezvous(&locks->holding, 2);
  g_autoptr(GRWLockReaderLocker) wanted = g_rw_lock_reader_locker_new(&locks->second);
}

static void write_both(void *opaque) {
  struct rwlocks *locks = opaque;
  g_autoptr(GRWLockWriterLocker) held = g_rw_lock_writer_locker_new(&locks->second);
  rendezvous(&locks->holding, 2);
  g_autoptr(GRWLockWriterLocker) wanted = g_rw_lock_writer_locker_new(&locks->first);
}

int main(void) {
  struct test_thread *threads[] = {
      start_named("plain 1", cross_plain, &plain),
      start_named("plain 2", cross_plain, NULL),
      start_named("recursive 1", cross_recursive, &recursive),
      start_named("recursive 2", cross_recursive, NULL),
      start_named("shared 1", read_both, &shared),
      start_named("shared 2", write_both, &shared),
  };
  for (size_t index = 0; index < G_N_ELEMENTS(threads); index++) asleep(threads[index]);
  report_ready();
  rest();
}
