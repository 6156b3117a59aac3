// The calls that change the process around the recorder: new threads, fork, unloaded code and sandboxes.
#include "real.h"
#include "threads.h"

enum { PR_SET_SECCOMP = 22, PR_SET_NO_NEW_PRIVS = 38 };
typedef void *(*start_routine)(void *);

EXPORTED int pthread_create(void *id, void *attributes, start_routine start, void *argument);
EXPORTED int thrd_create(void *id, start_routine start, void *argument);
EXPORTED int pthread_join(uintptr_t id, void *result);
EXPORTED int thrd_join(uintptr_t id, void *result);
EXPORTED int fork(void);
EXPORTED int dlclose(void *library);
EXPORTED int prctl(int option, long a, long b, long c, long d);

// An order that a thread took only before it started another, or after it joined it, cannot deadlock with that one.
static struct thread *prepare_child(start_routine start, void *argument) {
  struct thread *self = enter();
  if (!self) return NULL;
  self->epoch++;
  struct thread *child = claim_child(self);
  leave(self);
  if (!child) return NULL;
  child->start = start;
  child->start_argument = argument;
  return child;
}

static int after_create(struct thread *child, int result) {
  if (result != 0) free_child(child);
  return result;
}

int pthread_create(void *id, void *attributes, start_routine start, void *argument) {
  struct thread *child = prepare_child(start, argument);
  if (!child) return REAL(pthread_create)(id, attributes, start, argument);
  return after_create(child, REAL(pthread_create)(id, attributes, run_child, child));
}

int thrd_create(void *id, start_routine start, void *argument) {
  struct thread *child = prepare_child(start, argument);
  if (!child) return REAL(thrd_create)(id, start, argument);
  return after_create(child, REAL(thrd_create)(id, run_child, child));
}

INLINE int join(int (*real)(uintptr_t, void *), uintptr_t id, void *value) {
  uint32_t newest = LOAD(log_header->threads);
  int result = real(id, value);
  struct thread *self = result == 0 ? enter() : NULL;
  if (!self) return result;
  note_join(self, id, newest);
  leave(self);
  return result;
}

int pthread_join(uintptr_t id, void *result) { return join(REAL(pthread_join), id, result); }

int thrd_join(uintptr_t id, void *result) { return join(REAL(thrd_join), id, result); }

int fork(void) {
  if (this_thread) this_thread->epoch++;
  record_id parent = recorder.process;
  int result = REAL(fork)();
  if (result != 0) return result;
  // Linux before 4.14 does not wipe it. A handler of pthread_atfork may have started the child's recording already.
  if (recorder.process == parent) STORE(*generation, UNSTARTED);
  return result;
}

int dlclose(void *library) {
  FETCH_ADD(unloading, 1);
  int result = REAL(dlclose)(library);
  next_generation();
  FETCH_ADD(unloading, UINT32_MAX);
  return result;
}

// A seccomp filter may kill the process for any call of ours. Without privileges, a filter needs NO_NEW_PRIVS first.
int prctl(int option, long a, long b, long c, long d) {
  if ((option == PR_SET_SECCOMP || option == PR_SET_NO_NEW_PRIVS) && a) stop_process(SANDBOX);
  return REAL(prctl)(option, a, b, c, d);
}
