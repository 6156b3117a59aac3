/* Function statics: a cycle of two, a singleton that is inlined into its users, and threads that only look involved. */
#include "pacing.h"

static int entered;
int settings(), logger();
__attribute__((noinline)) int settings() {
  static int loaded = (rendezvous(&entered, 2), logger() + 1);
  return loaded;
}
__attribute__((noinline)) int logger() {
  static int opened = [] {
    rendezvous(&entered, 2);
    return settings() + 1;
  }();
  return opened;
}

template <int N> struct Registry {
  volatile int entries = N;
  Registry() { linger(); }
  static Registry &get() {
    static Registry instance;
    return instance;
  }
};
static void fill(void *) { SAY("%d\n", Registry<1>::get().entries), rest(); }
static void fill_other(void *) { SAY("%d\n", Registry<2>::get().entries), rest(); }
static void look_up(void *) { Registry<1>::get().entries = 0, rest(); }

enum Route { STOP_BEFORE, GO_IN, GO_AROUND };
__attribute__((noinline)) static void serve(void *route) {
  if ((long)route == STOP_BEFORE) linger();
  if ((long)route != GO_AROUND) {
    static volatile int cache = (linger(), 1);
    cache = 2;
  }
  linger();
}

int main() {
  test_thread *first = start_named("settings", [](void *) { settings(), rest(); }, nullptr);
  asleep(start_named("logger", [](void *) { logger(), rest(); }, nullptr)), asleep(first);
  paused(start_named("filler", fill, nullptr)), paused(start_named("other filler", fill_other, nullptr));
  asleep(start_named("reader", look_up, nullptr));
  paused(start_named("before", serve, (void *)STOP_BEFORE)), paused(start_named("around", serve, (void *)GO_AROUND));
  paused(start_named("inside", serve, (void *)GO_IN));
  asleep(start_named("behind", serve, (void *)GO_IN));
  report_ready();
  rest();
}
