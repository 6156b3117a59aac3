/* Cycles through a stream's lock and the loader's, and a wait for a malloc arena behind the first. */
#include "stage.h"

#include <link.h>
#include <malloc.h>

static pthread_mutex_t state = PTHREAD_MUTEX_INITIALIZER, plugins = PTHREAD_MUTEX_INITIALIZER;
static int printing, loading;
static volatile int arena_is_held;

static void stream_first(void *unused) { flockfile(stderr), rendezvous(&printing, 2), pthread_mutex_lock(&state), rest(); }
static void state_first(void *unused) { pthread_mutex_lock(&state), rendezvous(&printing, 2), fputs("x\n", stderr), rest(); }

static int lock_plugins(struct dl_phdr_info *library, size_t size, void *unused) {
  rendezvous(&loading, 2);
  return pthread_mutex_lock(&plugins) + 1;
}
static void loader_first(void *unused) { dl_iterate_phdr(lock_plugins, NULL), rest(); }
static void plugins_first(void *unused) { pthread_mutex_lock(&plugins), rendezvous(&loading, 2), loader_first(NULL); }

/* malloc_stats prints while it holds the arena. */
static void report_heap(void *go) {
  while (!*(volatile int *)go) usleep(1000);
  malloc_stats(), rest();
}
static void allocate(void *unused) {
  while (!arena_is_held) usleep(1000);
  SAY("%p\n", malloc(100000)), rest();
}

int main(void) {
  static volatile int go;
  mallopt(M_ARENA_MAX, 1);
  struct test_thread *cycles[] = {start_named("stream first", stream_first, NULL), start_named("state first", state_first, NULL),
                            start_named("loader first", loader_first, NULL), start_named("plugins first", plugins_first, NULL)};
  for (int i = 0; i < 4; i++) asleep(cycles[i]);
  struct test_thread *reporter = start_named("reporter", report_heap, (void *)&go), *allocator = start_named("allocator", allocate, NULL);
  go = 1;
  asleep(reporter);
  arena_is_held = 1;
  asleep(allocator);
  SHOW(state), SHOW(plugins);
  report_ready();
  rest();
}
