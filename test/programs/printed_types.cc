// The types that only the printers show, and the ways in which a lock is reached.
#include "stage.h"
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <threads.h>
#include <vector>

typedef const volatile pthread_mutex_t alias;
struct Queue { int size; pthread_mutex_t lock; } queues[2];
alias *through_alias = &queues[1].lock;
pthread_mutex_t *null, *wild = (pthread_mutex_t *)8;
mtx_t c11_mutex;
cnd_t c11_cond;
std::recursive_timed_mutex recursive;
std::shared_mutex shared;
std::condition_variable changed;
std::once_flag once;
std::vector<std::mutex> many(1);
std::thread *worker;
int calls;
#define BUMP (counter++)

pthread_mutex_t *next_lock() { return &queues[calls++].lock; }

void take(pthread_mutex_t *lock, std::shared_mutex &by_reference) {
  register int counter asm("rbx") = 0;
  pthread_mutex_t *local = lock;
  pthread_mutex_lock(lock);
  asm volatile("" : "+r"(counter));
}

void released() {}

int main(int argc, char **) {
  pthread_mutex_lock(&queues[1].lock);
  mtx_lock(&c11_mutex);
  recursive.lock(), recursive.lock(), shared.lock_shared();
  worker = new std::thread(rest);
  pthread_setname_np(worker->native_handle(), "worker");
  asleep(start_named("taker", [](void *) { take(&queues[1].lock, shared); rest(); }, nullptr));
  SHOW(queues[0].lock); SHOW(queues[1].lock); SHOW(shared);
  report_ready();
  if (argc > 1) {
    released();
    mtx_unlock(&c11_mutex);
    released();
  }
  rest();
}
