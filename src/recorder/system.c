#include "system.h"

enum { PROT_READ_WRITE = 3, MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_ANONYMOUS = 0x20, MAP_NORESERVE = 0x4000 };
enum { MADV_NOHUGEPAGE = 15, MADV_DONTDUMP = 16, MADV_WIPEONFORK = 18, MADV_RANDOM = 1 };
enum { O_NONBLOCK = 0x800, O_CLOEXEC = 0x80000 };
enum { FUTEX_CMP_REQUEUE_PRIVATE = 132, FUTEX_WAKE_OP_PRIVATE = 133, FUTEX_OP_ADD_ZERO = 1 << 28 };
enum { HUGE_PAGE = 1 << 21 };

long system_call(long number, long a, long b, long c, long d, long e, long f) {
#if defined(__x86_64__)
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  register long r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
#else
  register long x8 __asm__("x8") = number;
  register long x0 __asm__("x0") = a;
  register long x1 __asm__("x1") = b;
  register long x2 __asm__("x2") = c;
  register long x3 __asm__("x3") = d;
  register long x4 __asm__("x4") = e;
  register long x5 __asm__("x5") = f;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
  return x0;
#endif
}

long open_file(const char *path, int mode) {
  return system_call(SYS_OPENAT, AT_FDCWD, (long)path, mode | O_NONBLOCK | O_CLOEXEC, 0, 0, 0);
}

void close_file(long descriptor) { system_call(SYS_CLOSE, descriptor, 0, 0, 0, 0, 0); }

static void *map(size_t size, int flags, long descriptor) {
  long result = system_call(SYS_MMAP, 0, (long)size, PROT_READ_WRITE, flags, descriptor, 0);
  return result < 0 ? NULL : (void *)result;
}

static void *advised(void *memory, size_t size, int advice) {
  if (memory) system_call(SYS_MADVISE, (long)memory, (long)size, advice, 0, 0, 0);
  return memory;
}

void *allocate(size_t size) {
  void *memory = map(size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1);
  return size < HUGE_PAGE ? memory : advised(memory, size, MADV_NOHUGEPAGE);
}

void *allocate_unforked(size_t size) { return advised(allocate(size), size, MADV_WIPEONFORK); }

void release(void *memory, size_t size) { system_call(SYS_MUNMAP, (long)memory, (long)size, 0, 0, 0, 0); }

// Reading ahead in a sparse file would only fill the page cache with zeros.
void *map_shared(long descriptor, size_t size) {
  return advised(advised(map(size, MAP_SHARED, descriptor), size, MADV_DONTDUMP), size, MADV_RANDOM);
}

// These two futex operations touch the word and change nothing, and they fail with EFAULT in place of a signal.
bool can_read(uintptr_t address) {
  long word = (long)(address & ~(uintptr_t)3);
  return system_call(SYS_FUTEX, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, word, 1) != -EFAULT;
}

bool can_write(void *address) {
  long word = (long)address;
  return system_call(SYS_FUTEX, word, FUTEX_WAKE_OP_PRIVATE, 0, 0, word, FUTEX_OP_ADD_ZERO) != -EFAULT;
}

// `volatile` keeps the compiler from turning these loops into calls of themselves.
void *memcpy(void *to, const void *from, size_t size) {
  for (size_t at = 0; at < size; at++) ((volatile char *)to)[at] = ((const char *)from)[at];
  return to;
}

void *memset(void *to, int byte, size_t size) {
  for (size_t at = 0; at < size; at++) ((volatile char *)to)[at] = (char)byte;
  return to;
}

const char *after_prefix(const char *text, const char *prefix) {
  while (*prefix)
    if (*text++ != *prefix++) return NULL;
  return text;
}

size_t copy_text(char *to, size_t room, const char *from) {
  size_t length = 0;
  for (; from[length] && length + 1 < room; length++) to[length] = from[length];
  to[length] = 0;
  return length;
}
