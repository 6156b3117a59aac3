/* A thread waits in a function that was called by x86-64 code made at run time, as under a JVM. */
#include "stage.h"
#include <sys/mman.h>

pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;

static void called_back(void) {
  pthread_mutex_lock(&gate);
  NO_TAIL_CALL();
}

static void run_generated(void *unused) {
  /* push %rbp; mov %rsp,%rbp; call *%rdi; pop %rbp; ret */
  static const char code[] = "\x55\x48\x89\xe5\xff\xd7\x5d\xc3";
  void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  ((void (*)(void (*)(void)))memcpy(page, code, sizeof code))(called_back);
  NO_TAIL_CALL();
}

int main(void) {
  pthread_mutex_lock(&gate);
  asleep(start_named("compiled", run_generated, NULL));
  report_ready();
  rest();
}
