/* A program with no known libc: raw clone and futex on x86-64. Its two threads wait on words that, read as glibc
   mutexes, would be a deadlock. Build with -nostdlib -static. */
#include <asm/unistd.h>
#include <linux/futex.h>
#include <linux/sched.h>

struct {
  int word, count, owner, users, rest[6];
} locks[2] = {{2, 0, 0, 1}, {2, 0, 0, 1}};
static char stack[1 << 16] __attribute__((aligned(16)));

static long call(long number, long first, long second, long third) {
  register long fourth __asm__("r10") = 0;
  __asm__ volatile("syscall" : "+a"(number) : "D"(first), "S"(second), "d"(third), "r"(fourth) : "rcx", "r11", "memory");
  return number;
}

static void take_both(int first) {
  locks[first].owner = call(__NR_gettid, 0, 0, 0);
  for (;;) call(__NR_futex, (long)&locks[1 - first], FUTEX_WAIT_PRIVATE, 2);
}

static void second_thread(void) { take_both(1); }

void _start(void) {
  long number = __NR_clone, flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD;
  call(__NR_prctl, 0x59616d61 /* PR_SET_PTRACER */, -1, 0);
  __asm__ volatile("syscall; test %%rax, %%rax; jnz 1f; call *%%rbx; 1:"
                   : "+a"(number)
                   : "D"(flags), "S"(stack + sizeof stack), "b"(second_thread)
                   : "rcx", "r11", "memory");
  call(__NR_write, 1, (long)"ready 0\n", 8);
  take_both(0);
}
