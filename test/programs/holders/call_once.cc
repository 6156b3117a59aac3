/* std::call_once: a cycle of two, and threads that run the same code for different flags. */
#include "pacing.h"

#include <mutex>

static std::once_flag fonts, colours, pools[2];
static int entered;

static void load(std::once_flag &own, std::once_flag &other) {
  std::call_once(own, [&] { rendezvous(&entered, 2), std::call_once(other, linger); });
  rest();
}
static void use_pool(void *flag) { std::call_once(*(std::once_flag *)flag, linger), rest(); }

int main() {
  test_thread *first = start_named("fonts", [](void *) { load(fonts, colours); }, nullptr);
  asleep(start_named("colours", [](void *) { load(colours, fonts); }, nullptr)), asleep(first);
  paused(start_named("pool 0", use_pool, &pools[0])), paused(start_named("pool 1", use_pool, &pools[1]));
  asleep(start_named("after 0", use_pool, &pools[0])), asleep(start_named("after 1", use_pool, &pools[1]));
  report_ready();
  rest();
}
