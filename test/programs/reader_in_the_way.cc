// A writer waits for a reader, which reads its input or, given an argument, waits for the writer's mutex.
// A third thread keeps ticking, so that not all of them are blocked.
#include <future>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unistd.h>

std::shared_mutex table;
std::mutex journal;

int main(int argc, char **) {
  std::thread([] {
    for (;;) usleep(100000);
  }).detach();
  std::promise<void> writing;
  std::shared_lock reading(table);
  std::thread writer([&] {
    std::lock_guard logging(journal);
    writing.set_value();
    std::unique_lock changing(table);
  });
  writing.get_future().wait();
  if (argc > 1) std::lock_guard logging(journal);
  for (char byte; read(0, &byte, 1) > 0;) continue;
  reading.unlock();
  writer.join();
}
