// Guards in each state, and C++20's semaphores and latches.
#include "stage.h"
#include <latch>
#include <mutex>
#include <semaphore>
#include <shared_mutex>

std::mutex till, doors[2];
std::shared_mutex prices;
std::counting_semaphore<8> seats(3);
std::binary_semaphore tickets(0);
std::latch crew(2), opened(0);

int main() {
  std::lock_guard held(till);
  std::shared_lock reading(prices);
  std::unique_lock<std::mutex> deferred(till, std::defer_lock), empty;
  std::scoped_lock both(doors[0], doors[1]);
  asleep(start_named("writer", [](void *) { prices.lock(); }, nullptr));
  asleep(start_named("buyer", [](void *) { tickets.acquire(); }, nullptr));
  asleep(start_named("captain", [](void *) { crew.wait(); }, nullptr));
  SHOW(till), SHOW(prices);
  report_ready();
  rest();
}
