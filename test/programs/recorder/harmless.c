/* Things that a preloaded library can break. Each case checks its own results, and passes without the recorder. */
#include "cases.h"
#include <dlfcn.h>
#include <link.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER, c = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static volatile int stage, met;

static void *answer(void *unused) {
  pthread_mutex_lock(&a);
  stage = 1;
  pthread_cond_signal(&cond);
  pthread_mutex_unlock(&a);
  return unused;
}

static void condvar(int timed) {
  struct timespec later = much_later(CLOCK_REALTIME);
  stage = 0;
  pthread_t other;
  void *result;
  pthread_mutex_lock(&a);
  pthread_create(&other, NULL, answer, &cond);
  while (!stage) CHECK(!(timed ? pthread_cond_timedwait(&cond, &a, &later) : pthread_cond_wait(&cond, &a)));
  pthread_mutex_unlock(&a);
  CHECK(!pthread_join(other, &result) && result == &cond);
}

static void results(void) {
  struct timespec past = {0, 0};
  pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
  init_mutex(&b, pthread_mutexattr_settype, PTHREAD_MUTEX_ERRORCHECK);
  int descriptor = dup(0);
  close(descriptor);
  errno = EDOM;
  CHECK(pthread_mutex_unlock(&b) == EPERM && !pthread_mutex_lock(&b) && pthread_mutex_lock(&b) == EDEADLK);
  CHECK(!pthread_mutex_lock(&a) && pthread_mutex_trylock(&a) == EBUSY);
  CHECK(pthread_mutex_timedlock(&a, &past) == ETIMEDOUT);
  CHECK(!pthread_rwlock_rdlock(&rwlock) && pthread_rwlock_trywrlock(&rwlock) == EBUSY);
  CHECK(!pthread_rwlock_unlock(&rwlock) && !pthread_rwlock_destroy(&rwlock));
  CHECK(!pthread_mutex_unlock(&a) && !pthread_mutex_destroy(&a));
  CHECK(errno == EDOM && descriptor == 3 && dup(0) == 3);
}

static void clean_up(void *mutex) { stage = 2, pthread_mutex_unlock(mutex); }

/* The locks are no cancellation points, though the first at a new line makes the recorder open a file. */
static void *wait_for_ever(void *unused) {
  pthread_cancel(pthread_self());
  nest(&b, &c);
  pthread_mutex_lock(&a);
  pthread_cleanup_push(clean_up, &a);
  for (;;) pthread_cond_wait(&cond, &a);
  pthread_cleanup_pop(0);
  return unused;
}

static void cancellation(void) {
  pthread_t other;
  void *result;
  pthread_create(&other, NULL, wait_for_ever, NULL);
  CHECK(!pthread_join(other, &result) && result == PTHREAD_CANCELED && stage == 2 && !pthread_mutex_trylock(&a));
}

static void take_a(void) { pthread_mutex_lock(&a); }

static void unrecoverable(void) {
  init_mutex(&a, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
  in_turn(take_a, nothing);
  CHECK(pthread_mutex_lock(&a) == EOWNERDEAD && !pthread_mutex_unlock(&a));
  CHECK(pthread_mutex_lock(&a) == ENOTRECOVERABLE && pthread_mutex_lock(&a) == ENOTRECOVERABLE);
}

static int inside_loader(struct dl_phdr_info *module, size_t size, void *unused) {
  rendezvous(&met, 2);
  nest(&a, &b);
  return module || size || unused;
}

static void *iterate(void *unused) { return dl_iterate_phdr(inside_loader, NULL) ? unused : NULL; }

static void loader_lock(void) {
  pthread_t other;
  pthread_mutex_lock(&a);
  pthread_create(&other, NULL, iterate, NULL);
  rendezvous(&met, 2);
  nest(&b, &c);
  pthread_mutex_unlock(&a);
  pthread_join(other, NULL);
}

static void on_signal(int number) { nest(&b, &c), stage += number == SIGUSR1; }

static void *interrupt(void *thread) {
  while (stage < 300) pthread_kill(*(pthread_t *)thread, SIGUSR1), usleep(50);
  return NULL;
}

static void signals(void) {
  pthread_t self = pthread_self(), other;
  signal(SIGUSR1, on_signal);
  pthread_create(&other, NULL, interrupt, &self);
  while (stage < 300) CHECK(!pthread_mutex_lock(&a) && !pthread_mutex_unlock(&a));
  pthread_join(other, NULL);
}

static void *nest_once(void *unused) { return nest(&a, &b), unused; }

static long virtual_kilobytes(void) {
  long pages = 0;
  FILE *file = fopen("/proc/self/statm", "r");
  CHECK(fscanf(file, "%ld", &pages) == 1 && !fclose(file));
  return pages * (sysconf(_SC_PAGESIZE) / 1024);
}

static void many_threads(void) {
  pthread_attr_t smallest;
  pthread_attr_init(&smallest);
  pthread_attr_setstacksize(&smallest, sysconf(_SC_THREAD_STACK_MIN));
  long before = 0;
  for (int round = 0; round < 2000; round++) {
    pthread_t other;
    CHECK(!pthread_create(&other, &smallest, nest_once, NULL) && !pthread_join(other, NULL));
    if (round == 0) before = virtual_kilobytes();
  }
  CHECK(virtual_kilobytes() - before < 10000);
}

static char **plugins;

static void use_plugin(const char *path, pthread_mutex_t *outer, pthread_mutex_t *inner) {
  void *library = dlopen(path, RTLD_NOW);
  CHECK(library);
  ((void (*)(pthread_mutex_t *, pthread_mutex_t *))dlsym(library, "plugin_nest"))(outer, inner);
  CHECK(!dlclose(library));
}

static void first_plugin(void) { use_plugin(plugins[0], &a, &b); }
static void second_plugin(void) { use_plugin(plugins[1], &b, &a); }

static void *churn(void *path) {
  for (int round = 0; round < 150; round++) use_plugin(path, &a, &b);
  return NULL;
}

static void unloading(void) {
  pthread_t other;
  pthread_create(&other, NULL, churn, plugins[0]);
  churn(plugins[1]);
  pthread_join(other, NULL);
}

int main(int argc, char **argv) {
  plugins = argv + 2;
  CASE(condvar) condvar(0), condvar(1);
  CASE(results) results();
  CASE(cancellation) cancellation();
  CASE(unrecoverable) unrecoverable();
  CASE(loader_lock) loader_lock();
  CASE(signals) signals();
  CASE(many_threads) many_threads();
  CASE(plugins) in_turn(first_plugin, second_plugin);
  CASE(unloading) unloading();
  return 0;
}
