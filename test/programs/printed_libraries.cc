// The locks of abseil, Qt, GLib and Boost.
#include "stage.h"
#include <QMutex>
#include <absl/synchronization/mutex.h>
#include <boost/thread/shared_mutex.hpp>
#include <glib.h>

absl::Mutex catalogue;
QMutex widgets;
QRecursiveMutex scene;
GMutex loop;
boost::shared_mutex index_lock;

int main() {
  QMutexLocker locker(&widgets);
  catalogue.ReaderLock(), scene.lock(), scene.lock(), index_lock.lock();
  pthread_join(start_named("reader", [](void *) { catalogue.ReaderLock(); }, nullptr)->handle, nullptr);
  asleep(start_named("painter", [](void *) { widgets.lock(); }, nullptr));
  SHOW(widgets), SHOW(index_lock);
  report_ready();
  rest();
}
