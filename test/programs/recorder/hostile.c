/* Processes in which little is allowed: malloc takes a lock, a sandbox kills, or the stack ends in nonsense. */
#include "cases.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <ucontext.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER, heap = PTHREAD_MUTEX_INITIALIZER;
extern void *__libc_calloc(size_t count, size_t size);

void *calloc(size_t count, size_t size) {
  pthread_mutex_lock(&heap);
  void *memory = __libc_calloc(count, size);
  pthread_mutex_unlock(&heap);
  return memory;
}

void *malloc(size_t size) { return calloc(1, size); }

static void allocate_early(void) { free(malloc(1)); }
__attribute__((section(".preinit_array"), used)) static step early = allocate_early;

static void a_b(void) { nest(&a, &b); }
static void b_a(void) { nest(&b, &a); }

static void sandbox(void) {
  struct sock_filter only_exit[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
  };
  struct sock_fprog filter = {4, only_exit};
  CHECK(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &filter));
  a_b();
  _exit(0);
}

/* Its unwind table puts its caller 8 KB above where it is, which is in the guard above the stack. */
static void misdescribed(void) {
  __asm__ volatile(".cfi_def_cfa_offset 8192");
  a_b();
}

static void coroutine(void) {
  static ucontext_t own, other;
  char *stack = mmap(NULL, 1 << 17, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(!mprotect(stack, 1 << 16, PROT_READ | PROT_WRITE) && !getcontext(&other));
  other.uc_stack = (stack_t){.ss_sp = stack, .ss_size = 1 << 16};
  other.uc_link = &own;
  makecontext(&other, misdescribed, 0);
  swapcontext(&own, &other);
}

int main(int argc, char **argv) {
  CASE(allocator) in_turn(a_b, b_a);
  CASE(sandbox) sandbox();
  CASE(coroutine) in_turn(coroutine, b_a);
  return 0;
}
