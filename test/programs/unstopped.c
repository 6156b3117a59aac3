/* Hangs for a reader that never stops the program: `unstopped SCENE`. SIGUSR1 makes "left" run for a moment. */
#include "stage.h"

pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static sem_t never;
static int holding;

static void do_nothing(int signal) {}

static void cross(void *reversed) {
  sigset_t none;
  sigemptyset(&none);
  if (!reversed) pthread_sigmask(SIG_SETMASK, &none, NULL);
  pthread_mutex_lock(reversed ? &second : &first);
  rendezvous(&holding, 2);
  pthread_mutex_lock(reversed ? &first : &second);
}

static void deadlock(const char *name) {
  struct test_thread *left = start_named(name, cross, NULL), *right = start_named("right", cross, &second);
  asleep(left);
  asleep(right);
}

static void take_first(void *then_rest) {
  pthread_mutex_lock(&first);
  rendezvous(&holding, 1);
  if (then_rest) rest();
}

static void take_first_and_end_later(void *file) {
  take_first(NULL);
  while (access(file, F_OK)) usleep(5000);
}

static void lock_file_first(void *unused) {
  flockfile(stderr);
  rendezvous(&holding, 2);
  pthread_mutex_lock(&first);
}

static void *end_at_once(void *unused) { return NULL; }

static void churn(void *unused) {
  for (pthread_t thread;; usleep(200))
    if (!pthread_create(&thread, NULL, end_at_once, NULL)) pthread_join(thread, NULL);
}

/* To the last byte a mutex that this thread holds and waits for, but no pthread function has touched it. */
static void imitate(void *unused) {
  first.__data.__lock = 2;
  first.__data.__owner = own_tid();
  first.__data.__nusers = 1;
  for (;;) syscall(SYS_futex, &first, 128, 2, NULL, NULL, 0);
}

int main(int argc, char **argv) {
  const char *scene = argv[1];
  sigset_t user_signal;
  sigemptyset(&user_signal);
  sigaddset(&user_signal, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &user_signal, NULL);
  signal(SIGUSR1, do_nothing);
  SHOW(first);
  SHOW(second);

  if (!strcmp(scene, "deadlock") || !strcmp(scene, "headless")) deadlock(argc > 2 ? argv[2] : "left");
  if (!strcmp(scene, "imitation")) asleep(start_named("imitator", imitate, NULL));
  if (!strcmp(scene, "abandoned")) {
    pthread_join(start_named("owner", take_first, NULL)->handle, NULL);
    asleep(start_named("waiter", take_first, NULL));
    start_named("churn", churn, NULL);
  }
  if (!strcmp(scene, "overwritten")) {
    memset(&first, 0x5a, sizeof first);
    first.__data.__kind = 0;
    asleep(start_named("waiter", take_first, NULL));
    memset(&first, 0x5a, sizeof first);
  }
  if (!strcmp(scene, "held")) {
    start_named("owner", take_first_and_end_later, argc > 2 ? argv[2] : "");
    rendezvous(&holding, 2);
    asleep(start_named("waiter", take_first, NULL));
  }
  if (!strcmp(scene, "blocked") && argc > 2) start_named("company", take_first, &first);
  if (!strcmp(scene, "file")) {
    pthread_mutex_lock(&first);
    struct test_thread *printer = start_named("printer", lock_file_first, NULL);
    rendezvous(&holding, 2);
    asleep(printer);
  }
  report_ready();

  if (!strcmp(scene, "headless")) pthread_exit(NULL);
  if (!strcmp(scene, "file")) fputs("never printed\n", stderr);
  if (!strcmp(scene, "blocked") && !sem_init(&never, 0, 0))
    for (;;) sem_wait(&never);
  /* Deadlocks once the file named by the next argument exists. */
  if (!strcmp(scene, "later")) {
    while (access(argv[2], F_OK)) usleep(5000);
    deadlock(argc > 3 ? argv[3] : "left");
  }
  rest();
}
