// Locks and guards as projects write them for themselves.
#include <atomic>
#include <condition_variable>
#include <linux/futex.h>
#include <mutex>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

class FutexLock {
  std::atomic<int> word_{0};

public:
  bool try_lock() { return !word_.exchange(1); }
  void lock() {
    while (!try_lock()) syscall(SYS_futex, &word_, FUTEX_WAIT_PRIVATE, 1, nullptr);
  }
  void unlock() {
    word_ = 0;
    syscall(SYS_futex, &word_, FUTEX_WAKE_PRIVATE, 1);
  }
};

class SharedGate {
  std::mutex mutex_;
  std::condition_variable changed_;
  int holders_ = 0; // -1 for a writer.

public:
  void lock() {
    std::unique_lock<std::mutex> inside(mutex_);
    while (holders_) changed_.wait(inside);
    holders_ = -1;
  }
  void lock_shared() {
    std::unique_lock<std::mutex> inside(mutex_);
    while (holders_ < 0) changed_.wait(inside);
    holders_++;
  }
  void unlock_shared() {
    std::lock_guard<std::mutex> inside(mutex_);
    holders_ = holders_ < 0 ? 0 : holders_ - 1;
    changed_.notify_all();
  }
  void unlock() { unlock_shared(); }
};

struct RwLock {
  pthread_rwlock_t handle = PTHREAD_RWLOCK_INITIALIZER;
};

class Browsing {
  RwLock &lock_;

public:
  explicit Browsing(RwLock &lock) : lock_(lock) { pthread_rwlock_rdlock(&lock_.handle); }
  ~Browsing() { pthread_rwlock_unlock(&lock_.handle); }
};

class Editing {
  RwLock &lock_;

public:
  explicit Editing(RwLock &lock) : lock_(lock) { pthread_rwlock_wrlock(&lock_.handle); }
  ~Editing() { pthread_rwlock_unlock(&lock_.handle); }
};
