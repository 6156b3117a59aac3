// The kernel, reached without libc: libc would set errno, act on cancellation, allocate and take locks.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

#define EXPORTED __attribute__((visibility("default")))
#define INLINE static inline __attribute__((always_inline))
#define RARE __attribute__((noinline, cold))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define PEEK(place) __atomic_load_n(&(place), __ATOMIC_RELAXED)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)
#define FETCH_ADD(place, value) __atomic_fetch_add(&(place), value, __ATOMIC_ACQ_REL)
// Sets `place` to `value` if it holds `expected`, and says whether it did.
#define SWAP_IF(place, expected, value) __sync_bool_compare_and_swap(&(place), expected, value)

#if defined(__x86_64__)
enum { SYS_READ = 0, SYS_CLOSE = 3, SYS_LSEEK = 8, SYS_MMAP = 9, SYS_MUNMAP = 11, SYS_MADVISE = 28, SYS_GETPID = 39 };
enum { SYS_PRCTL = 157, SYS_GETTID = 186, SYS_FUTEX = 202, SYS_CLOCK_GETTIME = 228, SYS_TGKILL = 234 };
enum { SYS_OPENAT = 257, SYS_READLINKAT = 267 };
#elif defined(__aarch64__)
enum { SYS_READ = 63, SYS_CLOSE = 57, SYS_LSEEK = 62, SYS_MMAP = 222, SYS_MUNMAP = 215, SYS_MADVISE = 233 };
enum { SYS_GETPID = 172, SYS_PRCTL = 167, SYS_GETTID = 178, SYS_FUTEX = 98, SYS_CLOCK_GETTIME = 113 };
enum { SYS_TGKILL = 131, SYS_OPENAT = 56, SYS_READLINKAT = 78 };
#else
#error "The recorder is written for x86-64 and aarch64."
#endif

enum { ESRCH = 3, EFAULT = 14, ENOSYS = 38, ETIMEDOUT = 110, EOWNERDEAD = 130 };
enum { AT_FDCWD = -100, O_RDONLY = 0, O_RDWR = 2 };
// The smallest that either CPU has.
enum { PAGE = 4096 };

// Returns the negated error number on failure.
long system_call(long number, long a, long b, long c, long d, long e, long f);
long open_file(const char *path, int mode);
void close_file(long descriptor);

// Zeroed private memory, which costs nothing until it is touched. NULL on failure.
void *allocate(size_t size);
// The same, but a forked child finds it zeroed again.
void *allocate_unforked(size_t size);
void release(void *memory, size_t size);
void *map_shared(long descriptor, size_t size);

bool can_read(uintptr_t address);
// Makes the kernel find room on disk for the page, where a store of ours would raise SIGBUS.
bool can_write(void *address);

// The compiler may call these two on its own.
void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
// What follows `prefix` in `text`, or NULL if `text` does not start with it.
const char *after_prefix(const char *text, const char *prefix);
// Cuts the text to fit, and returns the length of the copy.
size_t copy_text(char *to, size_t room, const char *from);

INLINE uint64_t mix(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
  return hash ^ (hash >> 32);
}
