// Two threads that take two locks of one class in opposite orders, and one lock of that class that nobody takes.
#include "stage.h"
#include <string>
#include <type_traits>

template <class Lock> struct Locks {
  Lock first, second, idle;
  volatile int holding = 0;
};

// Some guards take a reference, and some a pointer.
template <class Guard, class Lock> decltype(auto) given(Lock &lock) {
  if constexpr (std::is_constructible_v<Guard, Lock *>) return &lock;
  else return (lock);
}

template <class Lock, class Holding, class Wanting> void forwards(void *opaque) {
  auto &locks = *static_cast<Locks<Lock> *>(opaque);
  Holding held(given<Holding>(locks.first));
  rendezvous(&locks.holding, 2);
  Wanting wanted(given<Wanting>(locks.second));
}

template <class Lock, class Guard> void backwards(void *opaque) {
  auto &locks = *static_cast<Locks<Lock> *>(opaque);
  Guard held(given<Guard>(locks.second));
  rendezvous(&locks.holding, 2);
  Guard wanted(given<Guard>(locks.first));
}

// A thread that spins never sleeps, so it is given time to arrive.
inline void await_blocked(test_thread *thread, bool spins) {
  clockid_t clock;
  timespec used{};
  if (!spins) asleep(thread);
  else if (!pthread_getcpuclockid(thread->handle, &clock))
    while (!clock_gettime(clock, &used) && !used.tv_sec && used.tv_nsec < 5000000) usleep(1000);
}

inline const char *joined(const char *name, const char *suffix) { return strdup((std::string(name) + suffix).c_str()); }

// With a `Reading` guard, the first thread holds a read lock and wants another.
template <class Guard, class Reading = Guard, class Lock> void cross(const char *name, Locks<Lock> &locks, bool spins = false) {
  test_thread *one = start_named(joined(name, " 1"), forwards<Lock, Reading, Reading>, &locks);
  test_thread *other = start_named(joined(name, " 2"), backwards<Lock, Guard>, &locks);
  await_blocked(one, spins);
  await_blocked(other, spins);
}

#define CROSS(locks, ...) cross<__VA_ARGS__>(#locks, locks)
#define CROSS_SPINNING(locks, ...) cross<__VA_ARGS__>(#locks, locks, true)
