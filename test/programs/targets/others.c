/* Joins, semaphores, a barrier, a once, and two threads that wait for no lock: in a sleep and on a futex of their own. */
#include "scenes.h"

enum { FUTEX_WAIT_PRIVATE = 128 };

sem_t tickets, later_tickets;
pthread_barrier_t gate;
pthread_once_t started = PTHREAD_ONCE_INIT;
/* The words of a held glibc mutex, owned by a thread that does not exist. */
int lookalike[12] = {2, 0, 4000000, 1};

static void doze(void *unused) {
  roles_done++;
  for (;;) sleep(86400);
}

static void join(void *thread) {
  pthread_join(((struct test_thread *)thread)->handle, NULL);
  abort();
}

static void join_in_time(void *thread) {
  struct timespec deadline = much_later(CLOCK_REALTIME);
  pthread_timedjoin_np(((struct test_thread *)thread)->handle, NULL, &deadline);
  abort();
}

static void take_ticket(void *unused) {
  for (;;) sem_wait(&tickets);
}

static void take_ticket_in_time(void *unused) {
  struct timespec deadline = much_later(CLOCK_REALTIME);
  for (;;) sem_timedwait(&later_tickets, &deadline);
}

static void arrive(void *unused) {
  pthread_barrier_wait(&gate);
  abort();
}

static void start(void *unused) {
  pthread_once(&started, done_and_rest);
  abort();
}

static void wait_on_word(void *unused) {
  for (;;) syscall(SYS_futex, lookalike, FUTEX_WAIT_PRIVATE, 2, NULL, NULL, 0);
}

void other_scene(void) {
  sem_init(&tickets, 0, 0);
  sem_init(&later_tickets, 0, 0);
  pthread_barrier_init(&gate, NULL, 3);

  asleep(start_named("joiner", join, cast_and_wait("sleeper", doze, NULL)));
  asleep(start_named("timed joiner", join_in_time, cast_and_wait("starter", start, NULL)));
  asleep(start_named("late starter", start, NULL));
  asleep(start_named("no ticket", take_ticket, NULL));
  asleep(start_named("timed ticket", take_ticket_in_time, NULL));
  asleep(start_named("arrival 1", arrive, NULL));
  asleep(start_named("arrival 2", arrive, NULL));
  asleep(start_named("own futex", wait_on_word, NULL));

  SHOW(tickets);
  SHOW(later_tickets);
  SHOW(gate);
  SHOW(started);
  SHOW(lookalike);
}
