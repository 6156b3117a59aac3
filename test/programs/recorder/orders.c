/* Lock orders that could deadlock, and their safe look-alikes. No case hangs. */
#include "cases.h"

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER, gate = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t x = PTHREAD_RWLOCK_INITIALIZER, y = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static struct account {
  long balance;
  pthread_mutex_t lock;
} accounts[300];
static pthread_mutex_t *pair = NULL;

#define UNDER(take, lock, unlock, body) (take(&(lock)), (body), unlock(&(lock)))
#define HOLDING(lock, body) UNDER(pthread_mutex_lock, lock, pthread_mutex_unlock, body)
#define READING(lock, body) UNDER(pthread_rwlock_rdlock, lock, pthread_rwlock_unlock, body)
#define WRITING(lock, body) UNDER(pthread_rwlock_wrlock, lock, pthread_rwlock_unlock, body)
#define SPINNING(body) UNDER(pthread_spin_lock, spin, pthread_spin_unlock, body)

static void a_b(void) { nest(&a, &b); }
static void b_a(void) { nest(&b, &a); }
static void both_ways(void) { a_b(), b_a(); }
static void gated_a_b(void) { HOLDING(gate, a_b()); }
static void gated_b_a(void) { HOLDING(gate, b_a()); }
static void reading_a_b(void) { READING(x, a_b()); }
static void reading_b_a(void) { READING(x, b_a()); }
static void b_try_a(void) { HOLDING(b, UNDER(pthread_mutex_trylock, a, pthread_mutex_unlock, 0)); }
static void try_b_a(void) { UNDER(pthread_mutex_trylock, b, pthread_mutex_unlock, HOLDING(a, 0)); }
static void read_x_y(void) { READING(x, READING(y, 0)); }
static void read_y_x(void) { READING(y, READING(x, 0)); }
static void write_y_x(void) { WRITING(y, WRITING(x, 0)); }
static void a_spin(void) { HOLDING(a, SPINNING(0)); }
static void spin_a(void) { SPINNING(HOLDING(a, 0)); }
static void forwards(void) { nest(&pair[0], &pair[1]); }
static void backwards(void) { nest(&pair[1], &pair[0]); }
static void a_b_a(void) { HOLDING(a, HOLDING(b, HOLDING(a, 0))); }
static void new_spin_a(void) { pthread_spin_init(&spin, 0), spin_a(); }
static void zeroed_backwards(void) { memset(pair, 0, 2 * sizeof *pair), backwards(); }
static void take_a(void) { pthread_mutex_lock(&a); }
static void free_a(void) { pthread_mutex_unlock(&a); }
static void hand_a_over(void) { take_a(), in_turn(free_a, nothing), HOLDING(b, 0); }

static void b_timed_a(void) {
  struct timespec later = much_later(CLOCK_REALTIME);
  HOLDING(b, (pthread_mutex_timedlock(&a, &later), pthread_mutex_unlock(&a)));
}

static void wait_holding_b(void) {
  struct timespec past = {0, 0};
  HOLDING(a, HOLDING(b, pthread_cond_timedwait(&cond, &a, &past))); /* at:wait */
}

static void upwards(void) {
  for (int at = 1; at < 300; at++) nest(&accounts[at - 1].lock, &accounts[at].lock);
}

static void downwards(void) {
  for (int at = 1; at < 300; at++) nest(&accounts[at].lock, &accounts[at - 1].lock);
}

static void short_lived(void) {
  for (int round = 0; round < 200000; round++) {
    pthread_mutex_t brief = PTHREAD_MUTEX_INITIALIZER;
    HOLDING(gate, HOLDING(brief, 0)); /* at:brief */
  }
}

static void hold_many(int count) {
  pthread_mutex_t *many = calloc(count, sizeof *many);
  for (int at = 0; at < count; at++) CHECK(!pthread_mutex_lock(&many[at]));
  for (int at = 0; at < count; at++) CHECK(!pthread_mutex_unlock(&many[at]));
}

static void share_pair(void) {
  if (!pair) pair = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  for (int at = 0; at < 2; at++) init_mutex(&pair[at], pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED);
}

static void in_child(pid_t child, step first, step second) {
  if (child == 0) in_turn(first, second), _exit(0);
  await_child(child);
  SAY("child %d\n", (int)child);
}

static pid_t raw_fork(void) { return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0); }

static void *await_and_take_b_a(void *go) {
  while (!*(volatile int *)go) usleep(200);
  b_a();
  return NULL;
}

static void again_after_start(void) {
  static int go;
  pthread_t other;
  a_b();
  pthread_create(&other, NULL, await_and_take_b_a, &go);
  a_b();
  __sync_fetch_and_add(&go, 1);
  pthread_join(other, NULL);
}

static void *take_b_a(void *done) { return b_a(), __sync_fetch_and_add((int *)done, 1), NULL; }

static void around_join(step before, step after) {
  static int done;
  pthread_t other;
  pthread_create(&other, NULL, take_b_a, &done);
  while (!__sync_fetch_and_add(&done, 0)) usleep(200);
  before();
  pthread_join(other, NULL);
  after();
}

int main(int argc, char **argv) {
  pthread_spin_init(&spin, 0);
  CASE(opposite) in_turn(a_b, b_a);
  CASE(same_order) in_turn(a_b, a_b);
  CASE(one_thread) in_turn(both_ways, nothing);
  CASE(gate) in_turn(gated_a_b, gated_b_a);
  CASE(gate_on_one_side) in_turn(gated_a_b, b_a);
  CASE(gate_only_read) in_turn(reading_a_b, reading_b_a);
  CASE(tries_inner) in_turn(a_b, b_try_a);
  CASE(tries_outer) in_turn(a_b, try_b_a);
  CASE(timed_inner) in_turn(a_b, b_timed_a);
  CASE(readers) in_turn(read_x_y, read_y_x);
  CASE(reader_and_writer) in_turn(read_x_y, write_y_x);
  CASE(spin) in_turn(a_spin, spin_a);
  CASE(spin_reused) in_turn(a_spin, new_spin_a);
  CASE(heap) pair = calloc(2, sizeof *pair), in_turn(forwards, backwards);
  CASE(heap_reused) pair = calloc(2, sizeof *pair), in_turn(forwards, zeroed_backwards);
  CASE(recursive) init_mutex(&a, pthread_mutexattr_settype, PTHREAD_MUTEX_RECURSIVE), in_turn(a_b_a, a_b);
  CASE(condvar) in_turn(wait_holding_b, a_b);
  CASE(handed_over) in_turn(hand_a_over, b_a);
  CASE(before_start) a_b(), in_turn(b_a, nothing);
  CASE(again_after_start) again_after_start();
  CASE(after_join) around_join(nothing, a_b);
  CASE(also_before_join) around_join(a_b, a_b);
  CASE(one_after_another) in_turn(a_b, nothing), in_turn(b_a, nothing);
  CASE(array) in_turn(upwards, downwards);
  CASE(short_lived) short_lived(), in_turn(a_b, b_a);
  CASE(deep) hold_many(100), in_turn(a_b, b_a);
  CASE(too_deep) hold_many(1500), in_turn(a_b, b_a);
  CASE(killed) in_turn(a_b, b_a), raise(SIGKILL);
  CASE(in_child) in_turn(a_b, nothing), in_child(fork(), a_b, b_a);
  CASE(across_fork) in_turn(a_b, nothing), in_child(fork(), b_a, nothing);
  CASE(across_raw_fork) in_turn(a_b, nothing), in_child(raw_fork(), b_a, nothing);
  CASE(across_exec) in_turn(a_b, nothing), execl(argv[0], argv[0], "only_b_a", (char *)NULL);
  CASE(only_b_a) in_turn(b_a, nothing);
  CASE(shared) share_pair(), in_child(fork(), forwards, nothing), in_child(fork(), backwards, nothing);
  CASE(shared_reused) {
    share_pair(), in_child(fork(), forwards, nothing);
    share_pair(), in_child(fork(), backwards, nothing);
  }
  return 0;
}
