// A callback locks the cache that is calling it, behind templates and the standard library's plumbing.
#include <algorithm>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include "stage.h"

template <class Key, class Value> struct Cache {
  std::mutex lock;
  std::map<Key, Value> entries;

  void each(std::function<void(const Key &)> visit) {
    std::lock_guard<std::mutex> guard(lock);
    std::for_each(entries.begin(), entries.end(), [&](auto &entry) { visit(entry.first); });
  }

  Value get(const Key &key) {
    std::lock_guard<std::mutex> guard(lock);
    return entries[key];
  }
};

Cache<std::string, int> cache;

static void refresh(const std::string &key) { cache.get(key); }
static void refresh_all(void *) { cache.each(refresh); }

int main() {
  cache.entries["a"] = 1;
  asleep(start_named("refresher", refresh_all, nullptr));
  report_ready();
  rest();
}
