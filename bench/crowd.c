/* `crowd THREADS [step]`: the workers wait, at several depths, for a condvar, a semaphore, an rwlock, or a mutex that
   one of two transfers holds. A byte of input lets the two transfers deadlock. */
#include "stage.h"

struct account {
  long balance;
  pthread_mutex_t lock;
} accounts[1000];
struct {
  pthread_mutex_t lock;
  pthread_cond_t filled;
} queue = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
pthread_rwlock_t settings = PTHREAD_RWLOCK_INITIALIZER;
sem_t slots, go;

static void transfer(void *argument) {
  long from = (long)argument;
  pthread_mutex_lock(&accounts[from].lock);
  while (sem_wait(&go)) continue;
  pthread_mutex_lock(&accounts[1 - from].lock);
}

static void wait_at_depth(long depth, long role) {
  if (depth > 0) wait_at_depth(depth - 1, role);
  if (role == 0) pthread_mutex_lock(&accounts[0].lock);
  if (role == 1) pthread_rwlock_rdlock(&settings);
  while (role == 2) sem_wait(&slots);
  pthread_mutex_lock(&queue.lock);
  for (;;) pthread_cond_wait(&queue.filled, &queue.lock);
}

static void work(void *number) { wait_at_depth((long)number % 3, (long)number % 5); }

/* Is in another wait whenever it is looked at, as a worker with something to do is. */
static void fidget(void *unused) {
  for (int word = 0;; word++) syscall(SYS_futex, &word, 128, word, &(struct timespec){0, 100000000}, NULL, 0);
}

static void take_steps(void) {
  for (volatile long steps = 0;;) {
    steps++; /* The first step starts here. */
    steps--;
  }
}

int main(int argc, char **argv) {
  sem_init(&slots, 0, 0);
  sem_init(&go, 0, 0);
  pthread_rwlock_wrlock(&settings);
  asleep(start_named("left", transfer, (void *)0));
  asleep(start_named("right", transfer, (void *)1));
  start_named("fidget", fidget, NULL);
  for (long number = 4; number < atol(argv[1]); number++) start_named("worker", work, (void *)number);
  report_ready();
  if (argc > 2) take_steps();
  while (getchar() != EOF) sem_post(&go), sem_post(&go);
}
