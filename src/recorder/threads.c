#include "threads.h"
#include "real.h"
#include "seen.h"

enum { PR_GET_NAME = 16 };
// Looking at this many for each new thread keeps the pool within a third of the number that live.
enum { REUSE_ATTEMPTS = 4 };

__thread struct thread *this_thread __attribute__((tls_model("initial-exec")));
// Keeps out a signal handler while the thread has no state yet, and for good if it can get none.
static __thread volatile bool is_shut_out __attribute__((tls_model("initial-exec")));
static uint32_t reuse_cursor;

static int32_t own_tid(void) { return (int32_t)system_call(SYS_GETTID, 0, 0, 0, 0, 0, 0); }

static bool holds_any(struct thread *thread) {
  for (uint32_t at = 0; at < PEEK(thread->held_count); at++)
    if (PEEK(thread->slots[at].address)) return true;
  return false;
}

// No hook runs when a thread ends, so the kernel is asked. One that ended holding a lock is kept as evidence.
static bool try_reuse(struct thread *thread) {
  int32_t tid = thread ? LOAD(thread->tid) : TID_CLAIMED;
  if (tid == TID_CLAIMED) return false;
  if (tid != TID_FREE) {
    if (thread->process != recorder.process) return false;
    long pid = system_call(SYS_GETPID, 0, 0, 0, 0, 0, 0);
    if (system_call(SYS_TGKILL, pid, tid, 0, 0, 0, 0) != -ESRCH || holds_any(thread)) return false;
  }
  return SWAP_IF(thread->tid, tid, TID_CLAIMED);
}

static struct thread *reused_thread(void) {
  uint32_t count = LOAD(recorder.thread_count);
  for (uint32_t attempt = 0; attempt < REUSE_ATTEMPTS && attempt < count; attempt++) {
    struct thread *thread = LOAD(recorder.threads[FETCH_ADD(reuse_cursor, 1) % count]);
    if (try_reuse(thread)) return thread;
  }
  return NULL;
}

static struct thread *new_thread(void) {
  for (uint32_t count; (count = LOAD(recorder.thread_count)) < MOST_THREADS;) {
    if (!SWAP_IF(recorder.thread_count, count, count + 1)) continue;
    struct thread *thread = allocate(sizeof *thread);
    if (!thread) break;
    thread->held = thread->slots;
    STORE(recorder.threads[count], thread);
    return thread;
  }
  note_gap(MANY_THREADS);
  return NULL;
}

// `parent` is the thread itself after a fork.
static void begin_life(struct thread *thread, const struct thread *parent) {
  for (int at = MOST_ANCESTORS - 1; at > 0; at--)
    thread->ancestors[at] = parent ? parent->ancestors[at - 1] : (struct moment){0, 0};
  thread->ancestors[0] = parent ? (struct moment){parent->serial, parent->epoch} : (struct moment){0, 0};
  thread->serial = FETCH_ADD(log_header->threads, 1) + 1;
  thread->next_stamp = (uint32_t)mix(0, thread->serial);
  thread->process = recorder.process;
  thread->epoch = 0;
  thread->record = 0;
}

struct thread *claim_child(struct thread *parent) {
  struct thread *thread = reused_thread();
  if (!thread) thread = new_thread();
  if (!thread) return NULL;
  thread->held_count = 0;
  thread->generation = UNSTARTED;
  thread->busy = false;
  begin_life(thread, parent);
  return thread;
}

void free_child(struct thread *child) { STORE(child->tid, TID_FREE); }

void *run_child(void *child) {
  struct thread *self = child;
  void *(*start)(void *) = self->start;
  void *argument = self->start_argument;
  // A signal handler may have taken a lock already.
  if (this_thread) {
    free_child(self);
  } else {
    STORE(self->tid, own_tid());
    this_thread = self;
  }
  return start(argument); // A tail call, so that the thread's stack shows no trace of this.
}

// Writes only what is set, since untouched pages cost nothing.
static void forget_code(struct thread *self) {
  for (int set = 0; self->has_replays && set < REPLAY_SETS; set++)
    for (int way = 0; way < REPLAY_WAYS; way++)
      if (self->replays[set][way].pc) self->replays[set][way].pc = 0;
  memset(self->readable_pages, 0, sizeof self->readable_pages);
  self->has_replays = false;
}

RARE struct thread *refresh_thread(void) {
  struct thread *self = this_thread;
  if (is_shut_out || (self && self->busy)) return NULL;
  uint32_t now = start_process();
  if (now == OFF) return NULL;
  is_shut_out = true;
  if (!self || self->process != recorder.process) {
    if (self) begin_life(self, self);
    else self = claim_child(NULL);
    if (!self) return NULL;
    STORE(self->tid, own_tid());
  }
  forget_code(self);
  self->generation = now;
  this_thread = self;
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
  is_shut_out = false;
  return self;
}

record_id thread_record(struct thread *self) {
  struct thread_record *record = self->record ? NULL : log_reserve(sizeof *record);
  if (!record) return self->record;
  record->process = self->process;
  record->tid = self->tid;
  record->serial = self->serial;
  system_call(SYS_PRCTL, PR_GET_NAME, (long)record->name, 0, 0, 0, 0);
  memcpy(record->ancestors, self->ancestors, sizeof record->ancestors);
  self->record = log_commit(&record->head, THREAD);
  uint64_t key = mix(THREAD, ((uintptr_t(*)(void))real_function(REAL_pthread_self))());
  struct seen *by_handle = seen_find(key);
  if (by_handle || (by_handle = seen_add(key))) STORE(by_handle->by[0].record, self->record);
  return self->record;
}

// `newest` is the last thread that had been started when the join began. A later one may have the handle by now.
void note_join(struct thread *self, uintptr_t handle, uint32_t newest) {
  struct seen *by_handle = seen_find(mix(THREAD, handle));
  record_id id = by_handle ? LOAD(by_handle->by[0].record) : 0;
  struct thread_record *record = log_record(id);
  if (id && !record->joined.serial && record->serial <= newest)
    record->joined = (struct moment){self->serial, ++self->epoch};
}

RARE void clear_other_holder(uintptr_t address) {
  for (uint32_t index = 0; index < LOAD(recorder.thread_count); index++) {
    struct thread *thread = LOAD(recorder.threads[index]);
    for (uint32_t at = 0; thread && at < PEEK(thread->held_count); at++) {
      struct held *slot = &thread->slots[at];
      if (PEEK(slot->address) == address && !PEEK(slot->lent)) (void)SWAP_IF(slot->address, address, 0);
    }
  }
}
