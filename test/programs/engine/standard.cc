/* The C++ locks: a recursive mutex held across thread::join, and waits for the others. */
#include "stage.h"

#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>

struct Shop {
  std::recursive_mutex till;
  std::timed_mutex door;
  std::shared_mutex prices;
  std::mutex guard;
  std::condition_variable delivery;
} shop;

static void knock(void *) { shop.door.try_lock_for(std::chrono::hours(24)), rest(); }
static void browse(void *) { shop.prices.lock_shared(), rest(); }
static void await(void *) {
  std::unique_lock<std::mutex> lock(shop.guard);
  shop.delivery.wait(lock, [] { return false; });
}
static void pay() {
  SAY("tid %d payer\n", own_tid());
  shop.till.lock(), rest();
}

int main() {
  std::scoped_lock<std::recursive_mutex> till(shop.till);
  shop.till.lock(), shop.door.lock(), shop.prices.lock();
  asleep(start_named("knocker", knock, nullptr)), asleep(start_named("browser", browse, nullptr)), asleep(start_named("waiter", await, nullptr));
  std::thread payer(pay);
  while (*(volatile int *)&shop.till != 2) usleep(1000);
  SHOW(shop.till), SHOW(shop.door), SHOW(shop.prices), SHOW(shop.guard), SHOW(shop.delivery);
  report_ready();
  payer.join();
}
