// Five philosophers each take the left fork, then the right one, until all of them hold one and wait for another.
// g++ -g -pthread philosophers.cc -o philosophers
#include <pthread.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <chrono>
#include <iostream>
#include <mutex>
#include <thread>
#include <vector>

struct Table {
  static constexpr int seats = 5;
  std::mutex forks[seats];
} table;

static void dine(int seat, const char *name) {
  pthread_setname_np(pthread_self(), name);
  for (;;) {
    std::lock_guard<std::mutex> left(table.forks[seat]);
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    std::lock_guard<std::mutex> right(table.forks[(seat + 1) % Table::seats]);
  }
}

int main() {
  prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);  // Lets a debugger attach without sudo.
  std::cout << "Dinner is served, as process " << getpid() << "." << std::endl;
  const char *names[Table::seats] = {"Plato", "Hypatia", "Kant", "Arendt", "Laozi"};
  std::vector<std::thread> philosophers;
  for (int seat = 0; seat < Table::seats; seat++) philosophers.emplace_back(dine, seat, names[seat]);
  for (std::thread &philosopher : philosophers) philosopher.join();
}
