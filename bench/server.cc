// An ordinary C++ server: a pool of 32 workers over a map of 500 sessions. Two requests deadlock, and ten more queue
// behind them.
#include "stage.h"
#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

struct Session {
  std::mutex mutex;
  std::vector<std::string> history;
};

class Server {
 public:
  Server() {
    for (int number = 0; number < 500; number++) sessions_[std::to_string(number)] = std::make_shared<Session>();
    for (int number = 0; number < 32; number++) workers_.emplace_back([this] { work(); });
  }

  void submit(std::function<void()> request) {
    std::lock_guard<std::mutex> guard(queue_mutex_);
    queue_.push_back(std::move(request));
    queued_.notify_one();
  }

  std::shared_ptr<Session> find(const std::string &name) {
    std::shared_lock<std::shared_mutex> guard(sessions_mutex_);
    return sessions_.at(name);
  }

 private:
  void work() {
    for (;;) {
      std::unique_lock<std::mutex> guard(queue_mutex_);
      queued_.wait(guard, [this] { return !queue_.empty(); });
      auto request = std::move(queue_.front());
      queue_.pop_front();
      guard.unlock();
      request();
    }
  }

  std::shared_mutex sessions_mutex_;
  std::map<std::string, std::shared_ptr<Session>> sessions_;
  std::mutex queue_mutex_;
  std::condition_variable queued_;
  std::deque<std::function<void()>> queue_;
  std::vector<std::thread> workers_;
};

static int holding;

static void merge(Session &into, Session &from) {
  std::lock_guard<std::mutex> first(into.mutex);
  rendezvous(&holding, 2);
  std::lock_guard<std::mutex> second(from.mutex);
  into.history = from.history;
}

int main() {
  Server server;
  server.submit([&] { merge(*server.find("1"), *server.find("2")); });
  server.submit([&] { merge(*server.find("2"), *server.find("1")); });
  while (__sync_fetch_and_add(&holding, 0) < 2) usleep(1000);
  for (int count = 0; count < 10; count++) server.submit([&] { merge(*server.find("1"), *server.find("3")); });
  report_ready();
  rest();
}
