// 200 threads with equal stacks hold a read lock and a mutex each. Only those of one late thread are waited for.
#include "stage.h"
#include <map>
#include <mutex>
#include <shared_mutex>
#include <string>

struct Shelf {
  std::shared_mutex contents;
  std::mutex label;
};
std::map<std::string, Shelf> shelves;
sem_t never;

static void browse(void *opaque) {
  Shelf &shelf = *static_cast<Shelf *>(opaque);
  std::shared_lock reading(shelf.contents);
  std::lock_guard labelling(shelf.label);
  sem_wait(&never);
}

int main() {
  sem_init(&never, 0, 0);
  for (int index = 0; index < 200; index++)
    asleep(start_named(index == 190 ? "late" : "browser", browse, &shelves["secret " + std::to_string(index)]));
  asleep(start_named("writer", [](void *) { shelves["secret 190"].contents.lock(); }, nullptr));
  asleep(start_named("labeller", [](void *) { shelves["secret 190"].label.lock(); }, nullptr));
  SAY("wanted %p\n", (void *)&shelves["secret 190"].contents);
  report_ready();
  rest();
}
