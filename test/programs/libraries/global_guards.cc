// Two readers of a global lock, one through the standard guard and one through a class of the project's, and a writer.
#include "stage.h"
#include <shared_mutex>

std::shared_mutex table;
sem_t never;

struct Browsing {
  std::shared_mutex &lock;
  explicit Browsing(std::shared_mutex &given) : lock(given) { lock.lock_shared(); }
  ~Browsing() { lock.unlock_shared(); }
};

static void read_table(void *) {
  std::shared_lock reading(table);
  sem_wait(&never);
}

static void browse_table(void *) {
  Browsing browsing(table);
  sem_wait(&never);
  pause(); // Or gcc would fold the two functions into one.
}

int main() {
  sem_init(&never, 0, 0);
  asleep(start_named("reader", read_table, nullptr));
  asleep(start_named("browser", browse_table, nullptr));
  asleep(start_named("writer", [](void *) { table.lock(); }, nullptr));
  report_ready();
  rest();
}
