#include "crossing.h"
#include <QMutex>
#include <QReadWriteLock>

#if QT_VERSION_MAJOR == 5
template <class> using Locker = QMutexLocker;
#else
template <class Mutex> using Locker = QMutexLocker<Mutex>;
#endif

Locks<QMutex> plain;
Locks<QRecursiveMutex> recursive;
Locks<QReadWriteLock> shared;

int main() {
  CROSS(plain, Locker<QMutex>);
  CROSS(recursive, Locker<QRecursiveMutex>);
  CROSS(shared, QWriteLocker, QReadLocker);
  report_ready();
  rest();
}
