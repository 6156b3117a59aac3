/* Hangs within one process that are no cycle of locks, each beside a pool that is not at fault. */
#include "scenes.h"
#include <sys/epoll.h>
#include <sys/socket.h>

static pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER, queue = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work = PTHREAD_COND_INITIALIZER, answered = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static int ends[2];
static volatile int holding;
static struct test_thread *worker;

__attribute__((noinline)) static void idle(void *unused) {
  pthread_mutex_lock(&queue);
  for (;;) pthread_cond_wait(&work, &queue);
}
static void take_ledger(void *unused) { pthread_mutex_lock(&ledger), rest(); }
static void hold(void) { pthread_mutex_lock(&ledger), holding = 1; }

static void read_holding(void *unused) {
  char byte;
  hold();
  CHECK(read(ends[0], &byte, 1));
}
static void write_holding(void *unused) {
  static char much[1 << 20];
  hold();
  for (;;) CHECK(write(ends[1], much, sizeof much));
}
static void sleep_holding(void *unused) {
  hold();
  for (;;) sleep(3600);
}
static void spin_holding(void *unused) {
  hold();
  while (holding) sched_yield();
}
static void wait_holding(void *unused) {
  hold();
  pthread_mutex_lock(&queue);
  for (;;) pthread_cond_wait(&answered, &queue);
}
static void leak(void *unused) { hold(), idle(NULL); }
static void listen_in_turn(void *unused) {
  struct epoll_event event;
  hold();
  for (int events = epoll_create1(0);;) epoll_wait(events, &event, 1, -1);
}
static void write_table(void *unused) { pthread_rwlock_wrlock(&table); }
static void join_worker(void) { report_ready(), pthread_join(worker->handle, NULL); }

static void start_holder(const char *name, void (*body)(void *), int call) {
  int tid = start_named(name, body, NULL)->tid;
  while (!holding) usleep(500);
  if (call >= 0) asleep_in(tid, call);
}

int main(int argc, char **argv) {
  for (int i = 0; i < 3; i++) worker = asleep(start_named("pool", idle, NULL));
  SCENE("socket") CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, ends)); else CHECK(pipe(ends));
  SCENE("socket") start_holder("root", read_holding, SYS_read);
  SCENE("pipe") start_holder("root", read_holding, SYS_read);
  SCENE("full") start_holder("root", write_holding, SYS_write);
  SCENE("sleep") start_holder("root", sleep_holding, SYS_clock_nanosleep);
  SCENE("spin") start_holder("root", spin_holding, -1);
  SCENE("cond") start_holder("root", wait_holding, SYS_futex);
  SCENE("leak") start_holder("root", leak, SYS_futex);
  SCENE("turns") {
    start_holder("listener", listen_in_turn, SYS_epoll_wait);
    asleep(start_named("listener", listen_in_turn, NULL));
  } else if (holding && argc == 2) {
    for (int i = 0; i < 4; i++) asleep(start_named("client", take_ledger, NULL));
  }
  SCENE("readers") pthread_rwlock_rdlock(&table), asleep(start_named("writer", write_table, NULL));
  SCENE("exit") atexit(join_worker), exit(0);
  SCENE("join") join_worker();
  report_ready();
  rest();
}
