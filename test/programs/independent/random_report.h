/* Prints the books of random_locks.h as lines of `lock JSON`, `wait JSON` and `reads JSON`. */
static const char *truth(int value) { return value ? "true" : "false"; }

#define LOCK(array, i, format, ...)                                      \
  do {                                                                   \
    SAY("address %p " #array "[%d].lock\n", (void *)&array[i].lock, i);  \
    SAY("lock [\"" #array "[%d].lock\", {" format "}]\n", i, __VA_ARGS__); \
  } while (0)

static const char *quoted_name(struct worker *worker) {
  static char text[32];
  snprintf(text, sizeof text, worker ? "\"%s\"" : "null", worker ? worker->name : "");
  return text;
}

static void report_mutex(int i) {
  static const char *types[] = {"normal", "recursive", "errorcheck", "adaptive"};
  static const char *protocols[] = {"none", "inherit", "protect"};
  struct mutex *m = &mutexes[i];
  const char *state = m->ruined ? "not-recoverable" : m->owner_died ? "owner-died" : m->owner ? "locked" : "unlocked";
  char more[200], *end = more + sprintf(more, "\"robust\": %s", truth(m->robust));
  if (!m->ruined && !m->owner_died) end += sprintf(end, ", \"owner\": %s", quoted_name(m->owner));
  if (!m->robust) end += sprintf(end, ", \"shared\": %s", truth(m->shared));
  if (m->owner && m->inconsistent) end += sprintf(end, ", \"inconsistent\": true");
  if (m->owner && m->type == PTHREAD_MUTEX_RECURSIVE) end += sprintf(end, ", \"recursion\": %d", m->depth);
  if (m->protocol == PTHREAD_PRIO_PROTECT) end += sprintf(end, ", \"ceiling\": %d", m->ceiling);
  LOCK(mutexes, i, "\"kind\": \"mutex\", \"state\": \"%s\", \"type\": \"%s\", \"protocol\": \"%s\", %s", state,
       types[m->type], protocols[m->protocol], more);
}

static void report_cond(int i) {
  char mutex[48] = "";
  int waiters = waiters_of(&conds[i].lock);
  if (waiters) sprintf(mutex, ", \"mutex\": \"mutexes[%d].lock\"", i);
  LOCK(conds, i, "\"kind\": \"cond\", \"state\": \"%s\", \"clock\": \"%s\", \"shared\": %s%s", waiters ? "waiting" : "idle",
       conds[i].clock == CLOCK_MONOTONIC ? "monotonic" : "realtime", truth(conds[i].shared), mutex);
}

static void report_rwlock(int i) {
  static const char *preferences[] = {"readers", "writers", "writers-nonrecursive"};
  struct rwlock *r = &rwlocks[i];
  char count[32] = "";
  int readers = 0;
  for (struct worker *worker = workers; worker < workers + WORKERS; worker++) {
    if (worker->reads[i]) SAY("reads [\"%s\", \"rwlocks[%d].lock\"]\n", worker->name, i);
    readers += worker->reads[i];
  }
  if (readers) sprintf(count, ", \"readers\": %d", readers);
  LOCK(rwlocks, i, "\"kind\": \"rwlock\", \"state\": \"%s\", \"owner\": %s, \"prefers\": \"%s\", \"shared\": %s%s",
       r->writer ? "write-locked" : readers ? "read-locked" : "unlocked", quoted_name(r->writer),
       preferences[r->preference], truth(r->shared), count);
}

static void report(void) {
  for (int i = 0; i < MUTEXES; i++) report_mutex(i);
  for (int i = 0; i < CONDS; i++) report_cond(i);
  for (int i = 0; i < RWLOCKS; i++) report_rwlock(i);
  for (int i = 0, value; i < SEMAPHORES; i++) {
    sem_getvalue(&semaphores[i].lock, &value);
    LOCK(semaphores, i, "\"kind\": \"semaphore\", \"state\": \"%s\", \"value\": %d, \"shared\": %s",
         value ? "available" : "exhausted", value, truth(semaphores[i].shared));
  }
  for (int i = 0; i < BARRIERS; i++) {
    int arrived = waiters_of(&barriers[i].lock);
    LOCK(barriers, i, "\"kind\": \"barrier\", \"state\": \"%s\", \"count\": %d, \"arrived\": %d, \"shared\": %s",
         arrived ? "waiting" : "idle", barriers[i].count, arrived, truth(barriers[i].shared));
  }
  for (struct worker *w = workers; w < workers + WORKERS; w++) {
    if (w->wait_kind) SAY("wait [\"%s\", \"%s\", \"%p\", %s]\n", w->name, w->wait_kind, w->wait_lock, truth(w->timed));
    else if (!w->exited) SAY("wait [\"%s\"]\n", w->name);
  }
}
