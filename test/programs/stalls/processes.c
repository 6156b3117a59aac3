/* Hangs across processes, and look-alikes in which some thread is still free. Run it in a folder of its own. */
#include "scenes.h"
#include <poll.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>

static struct {
  pthread_mutex_t first, second;
  pthread_cond_t changed;
  sem_t turn;
  volatile int holding;
} *zone;
static pthread_mutex_t private_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t private_table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static int ends[2], replies[2];
static const char *style;

static void ignore(int number) {}
static void rest_in_thread(void *unused) { rest(); }
static void flood(void) {
  static char much[1 << 20];
  close(ends[0]);
  for (;;) CHECK(write(ends[1], much, sizeof much));
}
static void await_input(void) {
  char byte;
  close(ends[1]);
  CHECK(read(ends[0], &byte, 1));
}

static void await_reply(void) { CHECK(read(replies[0], &(char){0}, 1)); }
static void flood_replies(void) { close(ends[1]), ends[0] = replies[0], ends[1] = replies[1], flood(); }
static void flood_later(void) {
  char path[64], stat[256] = "";
  snprintf(path, sizeof path, "/proc/%d/stat", getppid());
  for (int file; !strstr(stat, ") T "); close(file), poll(NULL, 0, 1)) CHECK(read(file = open(path, O_RDONLY), stat, sizeof stat - 1));
  flood();
}
static void await_own_input(void) {
  char byte;
  signal(SIGALRM, ignore);
  CHECK(read(strcmp(style, "to wake itself") ? dup2(ends[0], 0) : ends[0], &byte, 1));
}
static void name_the_pipe(int reader_mode) {
  CHECK(mkfifo("named", 0600));
  CHECK(ends[0] = open("named", reader_mode | O_NONBLOCK));
  CHECK(ends[1] = open("named", O_WRONLY));
  CHECK(fcntl(ends[0], F_SETFL, 0));
}

static void lock_file(const char *path, int start) {
  struct flock range = {.l_type = F_WRLCK, .l_start = start, .l_len = 1};
  int file = open(path, O_CREAT | O_RDWR, 0600);
  CHECK(!strcmp(style, "flock") ? flock(file, LOCK_EX) : fcntl(file, strcmp(style, "ofd") ? F_SETLKW : F_OFD_SETLKW, &range));
}
static void files_forward(void) { lock_file("a.lock", 0), rendezvous(&zone->holding, 2), lock_file("b.lock", 0); }
static void files_backward(void) { lock_file("b.lock", 0), rendezvous(&zone->holding, 2), lock_file("a.lock", 0); }
static void file_then_mutex(void) { lock_file("a.lock", 0), rendezvous(&zone->holding, 2), pthread_mutex_lock(&zone->first); }
static void mutex_then_file(void) { pthread_mutex_lock(&zone->first), rendezvous(&zone->holding, 2), lock_file("a.lock", 0); }
static void hold_file(void) { lock_file("a.lock", 0), rest(); }
static void hold_other_range(void) { lock_file("a.lock", 5), rest(); }
static void bequeath_file(void) { lock_file("a.lock", 0), asleep_in(start_child("heir", rest), SYS_pause); }

static void forward(void) { pthread_mutex_lock(&zone->first), rendezvous(&zone->holding, 2), pthread_mutex_lock(&zone->second); }
static void backward(void) { pthread_mutex_lock(&zone->second), rendezvous(&zone->holding, 2), pthread_mutex_lock(&zone->first); }
static void take_first(void) { pthread_mutex_lock(&zone->first); }
static void hold_first(void) { take_first(), rest(); }
static void await_change(void) { take_first(), pthread_cond_wait(&zone->changed, &zone->first); }
static void await_turn(void) { sem_wait(&zone->turn); }
static void flood_in_thread(void *unused) { flood(); }
static void read_in_thread(void *unused) { await_input(); }
static void await_helper(void) {
  static sem_t done;
  sem_init(&done, 0, 0);
  if (!strcmp(style, "with a handler")) signal(SIGALRM, ignore);
  if (!strcmp(style, "with a free thread")) start_named("free", rest_in_thread, NULL);
  start_named("helper", strcmp(style, "idle") ? flood_in_thread : read_in_thread, NULL);
  rendezvous(&zone->holding, 2), sem_wait(&done);
}
static void read_table(void *unused) { pthread_rwlock_rdlock(&private_table), rest(); }
static void write_table(void) { pthread_rwlock_wrlock(&private_table); }
static void lose_wakeup(void) { pthread_mutex_lock(&private_lock), pthread_cond_wait(&never, &private_lock); }

static void make_zone(void) {
  pthread_mutexattr_t mutex;
  pthread_condattr_t cond;
  zone = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_mutexattr_init(&mutex), pthread_mutexattr_setpshared(&mutex, PTHREAD_PROCESS_SHARED);
  pthread_condattr_init(&cond), pthread_condattr_setpshared(&cond, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(&zone->first, &mutex), pthread_mutex_init(&zone->second, &mutex);
  pthread_cond_init(&zone->changed, &cond), sem_init(&zone->turn, 1, 0);
}
static void become_nobody(void) {
  CHECK(setgid(65534));
  CHECK(setuid(65534));
  prctl(PR_SET_DUMPABLE, 1, 0, 0, 0);
}
static void start_two(void (*one)(void), void (*other)(void)) { start_child("one", one), start_child("other", other); }
static void then(void (*last)(void)) { report_ready(), last(), exit(1); }
static void await_child(void) { for (;;) wait(NULL); }
static int child;
static void await_that_child(void) { for (;;) waitpid(child, NULL, 0); }
static void lock_a(void) { lock_file("a.lock", 0); }

int main(int argc, char **argv) {
  style = argc > 2 ? argv[2] : "";
  make_zone();
  CHECK(pipe(ends));
  if (!strcmp(style, "as nobody, with kin")) start_child("privileged", rest);
  if (!strncmp(style, "as nobody", 9)) become_nobody();
  if (!strncmp(style, "named", 5)) name_the_pipe(strcmp(style, "named, kept open") ? O_RDONLY : O_RDWR);
  SCENE("own input") child = start_child("child", await_own_input), close(ends[0]), close(ends[1]), then(await_that_child);
  SCENE("helper") child = start_child("child", await_helper), rendezvous(&zone->holding, 2), then(await_that_child);
  SCENE("both read") {
    CHECK(pipe(replies));
    start_child("child", await_input), close(ends[0]), close(replies[1]);
    if (!strcmp(style, "with a handler")) signal(SIGALRM, ignore);
    then(await_reply);
  }
  SCENE("both write") {
    CHECK(pipe(replies));
    start_child("child", flood_replies), close(replies[1]), then(flood);
  }
  SCENE("both ends") start_child("child", flood_later), then(await_input);
  SCENE("unread") {
    child = start_child("child", flood), close(ends[1]);
    if (!strcmp(style, "with a reader")) asleep_in(start_named("reader", rest_in_thread, NULL)->tid, SYS_pause);
    then(await_that_child);
  }
  SCENE("unclosed") {
    child = start_child("child", await_input), close(ends[0]);
    if (!strcmp(style, "with a handler")) signal(SIGALRM, ignore);
    then(await_that_child);
  }
  SCENE("files") start_two(files_forward, files_backward);
  SCENE("files with child") start_child("child", files_backward), then(files_forward);
  SCENE("mixed with child") start_child("child", file_then_mutex), then(mutex_then_file);
  SCENE("mixed") start_two(file_then_mutex, mutex_then_file);
  SCENE("file held") {
    if (strcmp(style, "flock")) asleep_in(start_child("neighbour", hold_other_range), SYS_pause);
    asleep_in(start_child("holder", hold_file), SYS_pause), then(lock_a);
  }
  SCENE("file inherited") waitpid(start_child("taker", bequeath_file), NULL, 0), then(lock_a);
  SCENE("mutexes") {
    start_two(forward, backward);
    if (!strcmp(style, "not awaited")) then(rest);
  }
  SCENE("mutex held") asleep_in(start_child("holder", hold_first), SYS_pause), then(take_first);
  SCENE("owner dead") waitpid(start_child("owner", take_first), NULL, 0), then(take_first);
  SCENE("waiter") {
    child = asleep_in(start_child("waiter", await_change), SYS_futex);
    start_child("sleeper", rest);
    if (!strcmp(style, "dead")) kill(child, SIGKILL), waitpid(child, NULL, 0);
    then(await_change);
  }
  SCENE("semaphore") start_child("child", strcmp(style, "posted later") ? await_turn : rest), then(await_turn);
  SCENE("forked") {
    asleep_in(start_named("reader", read_table, NULL)->tid, SYS_pause);
    child = start_child("child", write_table), then(await_that_child);
  }
  SCENE("asleep") start_child("child", lose_wakeup);
  SCENE("healthy") start_child("child", rest);
  SCENE("privileged child") start_child("child", rest), become_nobody();
  then(await_child);
}
