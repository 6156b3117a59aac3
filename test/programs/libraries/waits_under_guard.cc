// Each guarded thread sleeps on a library's condvar. Only where it names the guarded mutex has it let go of that.
#include "stage.h"
#include <QMutex>
#include <QThread>
#include <QWaitCondition>
#include <glib.h>

static QMutex model, lent;
static QWaitCondition never;
static GMutex cache;
static volatile int holding;

static void join_holding(void *) {
  QThread *loader = QThread::create(rest);
  loader->start();
  QMutexLocker locker(&model);
  rendezvous(&holding, 2);
  loader->wait();
}

static void pop_holding(void *queue) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&cache);
  g_async_queue_pop(static_cast<GAsyncQueue *>(queue));
}

static void wait_lending(void *) {
  QMutexLocker locker(&lent);
  never.wait(&lent);
}

int main() {
  test_thread *joiner = start_named("joiner", join_holding, nullptr);
  rendezvous(&holding, 2);
  asleep(joiner);
  asleep(start_named("popper", pop_holding, g_async_queue_new()));
  asleep(start_named("lender", wait_lending, nullptr));
  lent.lock();
  asleep(start_named("behind joiner", [](void *) { model.lock(); }, nullptr));
  asleep(start_named("behind popper", [](void *) { g_mutex_lock(&cache); }, nullptr));
  asleep(start_named("behind main", [](void *) { lent.lock(); }, nullptr));
  report_ready();
  rest();
}
