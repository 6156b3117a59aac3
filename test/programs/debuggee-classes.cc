// Values with pretty-printers, and two threads that deadlock inside libstdc++'s headers.
#include <mutex>
#include <string>
#include <thread>
#include <vector>
#include "stage.h"

struct Named {
  std::string name = "till";
};

class Till : public Named {
  int coins = 5;

 public:
  std::mutex guard;
  std::vector<int> notes{10, 20};
};

static int holding;

static void swap(Till &first, Till &second) {
  std::lock_guard<std::mutex> one(first.guard);
  rendezvous(&holding, 2);
  std::lock_guard<std::mutex> other(second.guard);  // second
}

int main() {
  Till a, b;
  std::thread left([&] { swap(a, b); }), right([&] { swap(b, a); });
  while (holding < 2) usleep(1000);
  report_ready();
  left.join();
}
