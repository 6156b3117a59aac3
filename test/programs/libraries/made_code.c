/* Code made at run time has no unwind table. This piece leaves a stale return address where gdb guesses its caller's. */
#include "stage.h"
#include <sys/mman.h>

pthread_mutex_t real = PTHREAD_MUTEX_INITIALIZER;
static void *return_address;
static sem_t never;

static void __attribute__((noinline)) note_caller(void) { return_address = __builtin_return_address(0); }

static void __attribute__((noinline)) long_gone(void) {
  pthread_cond_t phantom = PTHREAD_COND_INITIALIZER;
  note_caller();
  pthread_cond_destroy(&phantom);
}

static void sleep_for_ever(void) { sem_wait(&never); }

static void run_made_code(void *unused) {
  /* push %rsi; call *%rdi */
  static const char code[] = {0x56, (char)0xff, (char)0xd7};
  void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  (void)unused;
  memcpy(page, code, sizeof code);
  ((void (*)(void (*)(void), void *))page)(sleep_for_ever, return_address);
}

int main(void) {
  sem_init(&never, 0, 0);
  long_gone();
  asleep(start_named("compiled", run_made_code, NULL));
  report_ready();
  rest();
}
