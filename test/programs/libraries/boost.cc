#include "crossing.h"
#include <boost/thread/lock_guard.hpp>
#include <boost/thread/mutex.hpp>
#include <boost/thread/shared_mutex.hpp>

Locks<boost::mutex> plain;
Locks<boost::shared_mutex> shared;

int main() {
  CROSS(plain, boost::lock_guard<boost::mutex>);
  CROSS(shared, boost::unique_lock<boost::shared_mutex>, boost::shared_lock<boost::shared_mutex>);
  report_ready();
  rest();
}
