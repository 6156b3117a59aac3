#include "crossing.h"
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>
#include <oneapi/tbb/spin_mutex.h>
#include <oneapi/tbb/spin_rw_mutex.h>

template <class Mutex> struct Reading : Mutex::scoped_lock {
  explicit Reading(Mutex &mutex) : Mutex::scoped_lock(mutex, false) {}
};

Locks<tbb::mutex> plain;
Locks<tbb::rw_mutex> shared;
Locks<tbb::spin_mutex> spin;
Locks<tbb::spin_rw_mutex> spin_shared;

int main() {
  CROSS(plain, tbb::mutex::scoped_lock);
  CROSS(shared, tbb::rw_mutex::scoped_lock, Reading<tbb::rw_mutex>);
  CROSS_SPINNING(spin, tbb::spin_mutex::scoped_lock);
  CROSS_SPINNING(spin_shared, tbb::spin_rw_mutex::scoped_lock, Reading<tbb::spin_rw_mutex>);
  report_ready();
  rest();
}
