// Each job waits for a job of its own pool. In `starved` those are all its threads; in `spare` one is left.
#include "scenes.h"
#include <condition_variable>
#include <future>
#include <queue>
#include <thread>

static std::mutex lock;
static std::condition_variable more;
static std::queue<std::packaged_task<void()>> jobs;
static volatile int waiting;

static std::future<void> submit(std::function<void()> job) {
  std::lock_guard<std::mutex> guard(lock);
  jobs.emplace(job);
  more.notify_one();
  return jobs.back().get_future();
}

static void serve() {
  for (;;) {
    std::unique_lock<std::mutex> guard(lock);
    more.wait(guard, [] { return !jobs.empty(); });
    auto job = std::move(jobs.front());
    jobs.pop();
    guard.unlock();
    job();
  }
}

static void render_page() {
  SAY("tid %d job%d\n", own_tid(), __sync_fetch_and_add(&waiting, 1));
  while (waiting < 2) usleep(500);
  submit(rest).get();
}

int main(int, char **argv) {
  int threads = 2;
  SCENE("spare") threads = 3;
  for (int i = 0; i < threads; i++) std::thread(serve).detach();
  auto first = submit(render_page), second = submit(render_page);
  while (waiting < 2) usleep(500);
  report_ready();
  first.get();
}
