// Three wards each send a patient to the next, on a thread pool, and deadlock. The reports then pile up behind them.
// g++ -g -pthread clinic.cc -o clinic
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <deque>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

using namespace std::chrono_literals;

class Ward {
 public:
  void transfer(Ward &other) {
    std::lock_guard<std::mutex> from(mutex_);
    std::this_thread::sleep_for(1s);  // The paperwork.
    std::lock_guard<std::mutex> to(other.mutex_);
    patients_--;
    other.patients_++;
  }

  int patients() {
    std::lock_guard<std::mutex> guard(mutex_);
    return patients_;
  }

 private:
  std::mutex mutex_;
  int patients_ = 10;
};

class Clinic {
 public:
  Ward &ward(const std::string &name) {
    std::unique_lock<std::shared_mutex> writing(directory_);
    auto &ward = wards_[name];
    if (!ward) ward = std::make_unique<Ward>();
    return *ward;
  }

  int census() {
    std::shared_lock<std::shared_mutex> reading(directory_);
    int sum = 0;
    for (auto &[name, ward] : wards_) sum += ward->patients();
    return sum;
  }

 private:
  std::shared_mutex directory_;
  std::map<std::string, std::unique_ptr<Ward>> wards_;
};

class Pool {
 public:
  explicit Pool(int size) {
    while (size--) workers_.emplace_back(&Pool::work, this);
  }

  ~Pool() {
    for (size_t i = 0; i < workers_.size(); i++) push({});  // An empty task ends one worker.
    for (auto &worker : workers_) worker.join();
  }

  template <class Job>
  std::future<void> submit(Job job) {
    std::packaged_task<void()> task(job);
    auto result = task.get_future();
    push(std::move(task));
    return result;
  }

 private:
  void push(std::packaged_task<void()> task) {
    std::lock_guard<std::mutex> guard(mutex_);
    tasks_.push_back(std::move(task));
    wanted_.notify_one();
  }

  std::packaged_task<void()> pop() {
    std::unique_lock<std::mutex> lock(mutex_);
    while (tasks_.empty()) wanted_.wait(lock);
    auto task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
  }

  void work() {
    for (auto task = pop(); task.valid(); task = pop()) task();
  }

  std::mutex mutex_;
  std::condition_variable wanted_;
  std::deque<std::packaged_task<void()>> tasks_;
  std::vector<std::thread> workers_;
};

int main() {
  auto clinic = std::make_shared<Clinic>();
  const char *names[] = {"cardiology", "maternity", "surgery"};
  Pool pool(24);
  std::vector<std::future<void>> jobs;
  for (int i = 0; i < 3; i++) {
    Ward *from = &clinic->ward(names[i]), *to = &clinic->ward(names[(i + 1) % 3]);
    jobs.push_back(pool.submit([from, to] { from->transfer(*to); }));
  }
  std::this_thread::sleep_for(500ms);
  for (int i = 0; i < 4; i++) jobs.push_back(pool.submit([&] { clinic->census(); }));
  for (auto &job : jobs) job.get();
  std::puts("All transfers are done.");
}
