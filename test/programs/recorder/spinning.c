/* A thread holds a spinlock and waits for a mutex. The mutex's holder spins on that lock, or given a file only works until it exists. */
#include <pthread.h>
#include <unistd.h>

static pthread_spinlock_t counters;
static pthread_mutex_t journal = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t both_hold;

static void *count(void *unused) {
  pthread_spin_lock(&counters);
  pthread_barrier_wait(&both_hold);
  pthread_mutex_lock(&journal);
  return unused;
}

int main(int argc, char **argv) {
  pthread_t thread;
  pthread_spin_init(&counters, PTHREAD_PROCESS_PRIVATE);
  pthread_barrier_init(&both_hold, NULL, 2);
  pthread_mutex_lock(&journal);
  pthread_create(&thread, NULL, count, NULL);
  pthread_barrier_wait(&both_hold);
  if (argc == 1) pthread_spin_lock(&counters);
  while (access(argv[1], F_OK) != 0) continue;
  pthread_mutex_unlock(&journal);
  return pthread_join(thread, NULL);
}
