// Hangs with no cycle of mutexes: `editor_stalls read FIFO` until the FIFO gets a byte, `editor_stalls readers` for good.
#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>

std::mutex journal;
std::shared_mutex table;
std::atomic<int> holding;

void meet(int parties) {
  for (holding++; holding < parties;) usleep(1000);
}

void flush(const char *fifo) {
  int descriptor = open(fifo, O_RDWR);
  std::lock_guard<std::mutex> guard(journal);
  meet(2);
  char byte;
  if (read(descriptor, &byte, 1) < 0) _exit(1);
}

void append() {
  meet(2);
  std::lock_guard<std::mutex> waiting(journal);
}

void look_up() {
  std::shared_lock<std::shared_mutex> reading(table);
  meet(2);
  std::lock_guard<std::mutex> noting(journal);
}

void insert() {
  std::lock_guard<std::mutex> noting(journal);
  meet(2);
  std::unique_lock<std::shared_mutex> writing(table);
}

int main(int argc, char **argv) {
  bool reads = std::string(argv[1]) == "read";
  std::thread first = reads ? std::thread(flush, argv[2]) : std::thread(look_up);
  std::thread second(reads ? append : insert);
  first.join();
  second.join();
  pause();
}
