/* A test that does what its first argument says. A second one gives the seconds until an alarm ends it with 0. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t ready = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t both_hold_one;
static _Atomic int backwards_done;

static void lock_both(pthread_mutex_t *one, pthread_mutex_t *other) {
  pthread_mutex_lock(one);
  pthread_barrier_wait(&both_hold_one);
  pthread_mutex_lock(other);
  pthread_mutex_unlock(other);
  pthread_mutex_unlock(one);
}

static void *lock_backwards(void *unused) {
  lock_both(&second, &first);
  backwards_done = 1;
  return unused;
}

static void pass(int signal_number) {
  (void)signal_number;
  _exit(0);
}

static void doze(int signal_number) {
  (void)signal_number;
  sleep(1000);
}

int main(int argc, char **argv) {
  pthread_t thread;
  signal(SIGTERM, pass);
  signal(SIGALRM, pass);
  signal(SIGUSR1, doze);
  if (argc > 2) alarm(atoi(argv[2]));
  if (strcmp(argv[1], "deadlocks") == 0) {
    pthread_barrier_init(&both_hold_one, NULL, 2);
    pthread_create(&thread, NULL, lock_backwards, NULL);
    lock_both(&first, &second);
  }
  if (strcmp(argv[1], "loses_wakeup") == 0) {
    pthread_mutex_lock(&first);
    pthread_cond_signal(&ready);
    pthread_cond_wait(&ready, &first);
  }
  if (strcmp(argv[1], "inverts") == 0) {
    pthread_barrier_init(&both_hold_one, NULL, 1);
    pthread_create(&thread, NULL, lock_backwards, NULL);
    while (!backwards_done) usleep(1000);
    lock_both(&first, &second);
  }
  return strcmp(argv[1], "passes") != 0;
}
