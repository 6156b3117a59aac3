// Everyday values to look at, and library calls to step through.
#include <algorithm>
#include <cstdio>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

typedef char Name[16];

struct Parcel {
  explicit Parcel(int grams) : grams(grams) {}  // constructor
  int grams;
};

static int twice(int number) {
  return 2 * number;  // twice
}

int main() {
  char text[64] = "hello\0left over", empty[4] = "", full[3] = {'a', 'b', 'c'};
  wchar_t wide[8] = L"wide";
  Name names[2] = {"ada", "bob"};
  int numbers[10] = {3, 1, 2};
  std::map<std::string, int> stock{{"bolts", 5}, {"nuts", 7}};
  std::multimap<int, char> twins{{1, 'a'}, {1, 'b'}};
  std::map<std::pair<int, int>, int> grid{{{1, 2}, 3}};
  std::mutex mutex;
  std::function<void()> job = [&] {
    numbers[9]++;  // job
  };
  std::lock_guard<std::mutex> guard(mutex);     // guard
  std::printf("%s\n", text);                    // print
  stock["nuts"] = twice(stock["bolts"]);        // mixed
  job();                                        // call
  auto parcel = std::make_shared<Parcel>(100);  // make
  return parcel->grams - 100;                   // last
}
