/* What the recorder's test programs share. Each runs the case that its first argument names.
   A trailing comment of the form `at:NAME` marks a line that a test looks for. */
#ifndef CASES_H
#define CASES_H
#include "stage.h"
#include <sys/mman.h>
#include <sys/wait.h>

#define CHECK(condition) ((condition) ? (void)0 : (SAY("line %d: not %s\n", __LINE__, #condition), _exit(1)))
#define CASE(name) if (argc > 1 && !strcmp(argv[1], #name))

typedef void (*step)(void);
struct turn {
  pthread_t thread;
  step body;
  int number, count;
  volatile int *now;
};

static inline void *take_turn(void *opaque) {
  struct turn *turn = (struct turn *)opaque;
  while (*turn->now < turn->number) usleep(200);
  turn->body();
  __sync_fetch_and_add(turn->now, 1);
  while (*turn->now < turn->count) usleep(200);
  return NULL;
}

/* Runs each on a thread of its own, one after the other, with nothing between them that a tool could see. */
static inline void in_turn(step first, step second) {
  volatile int now = -1;
  struct turn turns[] = {{0, first, 0, 2, &now}, {0, second, 1, 2, &now}};
  for (int at = 0; at < 2; at++) CHECK(!pthread_create(&turns[at].thread, NULL, take_turn, &turns[at]));
  now = 0;
  for (int at = 0; at < 2; at++) pthread_join(turns[at].thread, NULL);
}

static inline void nothing(void) {}

static inline void await_child(pid_t child) {
  int status;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static inline void init_mutex(pthread_mutex_t *mutex, int (*set)(pthread_mutexattr_t *, int), int value) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  CHECK(!set(&attributes, value) && !pthread_mutex_init(mutex, &attributes));
}

static inline void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
  pthread_mutex_lock(outer); /* at:outer */
  pthread_mutex_lock(inner); /* at:inner */
  pthread_mutex_unlock(inner);
  pthread_mutex_unlock(outer);
}
#endif
