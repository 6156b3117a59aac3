// Locks in every place where a C++ program keeps them. Each SHOW is the name that discovery must give.
#include "stage.h"
#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <string>
#include <unordered_map>
#include <vector>

struct Guarded { std::string label; std::mutex m; };
struct Derived : std::string, Guarded { std::condition_variable changed; static std::mutex everyone; };
struct Diamond : virtual Guarded { long own = 0; };
struct Borrower { std::mutex &lent; };
std::mutex Derived::everyone;

namespace app {
std::recursive_mutex recursive;
std::timed_mutex timed;
std::recursive_timed_mutex both;
std::shared_mutex shared;
std::shared_timed_mutex shared_timed;
std::once_flag once;
}
namespace {
std::mutex unnamed;
}
Derived derived;
Diamond diamond;
Borrower borrower{*new std::mutex};
std::array<Guarded, 2> fixed;
std::vector<Guarded> shards(2);
std::vector<pthread_mutex_t> raw(1);
std::vector<std::unique_ptr<Guarded>> owned;
std::unique_ptr<std::mutex> single = std::make_unique<std::mutex>();
std::shared_ptr<Guarded> counted = std::make_shared<Guarded>();
std::atomic<Guarded *> current{new Guarded};
std::optional<Guarded> present{std::in_place}, absent;
std::deque<Guarded> queue(9);
std::list<Guarded> chain(2);
std::map<std::string, Guarded> by_name;
std::unordered_map<int, Guarded> by_id;

struct Service {
  std::mutex m;
  static Service &instance() {
    static Service only;
    SHOW(only.m);
    return only;
  }
  __attribute__((noinline)) void serve() {
    SHOW(this->m);
    std::lock_guard<std::mutex> g(m);
    rest_holding();
  }
  static void rest_holding() {
    SAY("holding\n");
    sem_t *never = new sem_t;
    sem_init(never, 0, 0);
    SHOW(*never);
    for (;;) sem_wait(never);
  }
};

static void serve(void *service) { static_cast<Service *>(service)->serve(); }

static void lock_untyped(void *mutex) {
  std::unique_lock<std::mutex> held(*static_cast<std::mutex *>(mutex));
  SHOW(*held.mutex());
  std::condition_variable idle;
  SHOW(idle);
  idle.wait(held, [] { return false; });
}

static void visit(void *argument) {
  Guarded *guest = static_cast<Guarded *>(argument);
  std::lock_guard<std::mutex> guard(guest->m);
  rest();
}

int main() {
  std::vector<std::shared_ptr<Guarded>> guests{std::make_shared<Guarded>()};
  guests[0]->m.lock();
  for (int i = 0; i < 2; i++) asleep(start_named("visitor", visit, guests[0].get()));
  SHOW(guests[0]->m);
  Service::instance();
  owned.push_back(std::make_unique<Guarded>());
  by_name["a"], by_name["b"], by_name["c"], by_id[7];
  SHOW(app::recursive); SHOW(app::timed); SHOW(app::both); SHOW(app::shared); SHOW(app::shared_timed); SHOW(app::once);
  SHOW(unnamed); SHOW(derived.m); SHOW(derived.changed); SHOW(Derived::everyone); SHOW(diamond.m); SHOW(borrower.lent);
  SHOW(fixed[0].m); SHOW(fixed[1].m); SHOW(shards[0].m); SHOW(shards[1].m); SHOW(raw[0]); SHOW(owned[0]->m);
  SHOW(*single); SHOW(counted->m); SHOW(current.load()->m); SHOW(present->m);
  for (int i = 0; i < 9; i++) SAY("address %p queue[%d].m\n", (void *)&queue[i].m, i);
  SHOW(chain.front().m); SHOW(std::next(chain.begin(), 1)->m); SHOW(by_id.begin()->second.m);
  SHOW(by_name.begin()->second.m);
  for (int i = 1; i < 3; i++)
    SAY("address %p std::next(by_name.begin(), %d)->second.m\n", (void *)&std::next(by_name.begin(), i)->second.m, i);
  asleep(start_named("server", serve, new Service));
  asleep(start_named("untyped", lock_untyped, new std::mutex));
  report_ready();
  rest();
}
