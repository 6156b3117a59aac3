/* One thread in each wait of the C++ library that is no lock, and one in a futex of the program's own. */
#include "pacing.h"

#include <atomic>
#include <future>
#include <latch>
#include <semaphore>

std::promise<int> answer, late_answer;
std::latch started(1);
std::counting_semaphore<8> slots(0);
std::atomic<int> phase;
std::atomic<long> wide;
int own_word;

static void await_answer(void *) { answer.get_future().get(), rest(); }
static void await_briefly(void *) { late_answer.get_future().wait_for(std::chrono::hours(24)), rest(); }
static void await_start(void *) { started.wait(), rest(); }
static void take_slot(void *) { slots.acquire(), rest(); }
static void await_phase(void *) { phase.wait(0), rest(); }
static void await_wide(void *) { wide.wait(0), rest(); }
/* A deferred task runs inside `get`, and its own wait is none for a future. */
static void await_word(void *) { std::async(std::launch::deferred, [] { syscall(SYS_futex, &own_word, 0, 0, 0), rest(); }).get(); }

static void use_static(void *) {
  static volatile int table = (linger(), 1);
  rest();
}

int main() {
  asleep(start_named("future", await_answer, nullptr)), asleep(start_named("timed future", await_briefly, nullptr));
  asleep(start_named("latch", await_start, nullptr)), asleep(start_named("semaphore", take_slot, nullptr));
  asleep(start_named("atomic", await_phase, nullptr)), asleep(start_named("wide atomic", await_wide, nullptr));
  asleep(start_named("own", await_word, nullptr));
  paused(start_named("loader", use_static, nullptr));
  asleep(start_named("static", use_static, nullptr));
  report_ready();
  rest();
}
