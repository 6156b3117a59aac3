// The recording: one file, which every process of a job maps and appends records to. A record is known by its
// offset, and 0 is none. src/sources/recording/parse.ts reads these structures.
#pragma once
#include "system.h"

#define LOG_MAGIC "lockscope record"
enum { FORMAT_VERSION = 1, MOST_FRAMES = 12, MOST_ANCESTORS = 4, LONGEST_PATH = 1024, LONGEST_BUILD_ID = 32 };

typedef uint32_t record_id;

struct log_header {
  char magic[16];
  uint32_t version, size;
  uint64_t identity;
  uint64_t used;
  uint32_t threads; // Numbers the threads of the whole job.
  uint32_t full, disk_full;
};

enum record_type { PROCESS = 1, THREAD, MODULE, SITE, ORDER, WAITS, SHARING, GAP };

// `size` is stored first and `type` last, so a reader can step over a record whose writer was killed.
struct record {
  uint32_t size, type;
};

struct process_record {
  struct record head;
  int32_t pid;
  char program[68];
};

// A moment in the life of the thread `serial`. Its epoch rises whenever it starts a thread or has joined one.
struct moment {
  uint32_t serial, epoch;
};

struct thread_record {
  struct record head;
  record_id process;
  int32_t tid;
  uint32_t serial, unused;
  char name[16];
  struct moment joined;
  struct moment ancestors[MOST_ANCESTORS]; // When it, its parent and so on were started.
};

struct module_file {
  uint64_t bias;
  uint32_t build_id_size, path_size;
  uint8_t build_id[LONGEST_BUILD_ID];
  char path[LONGEST_PATH]; // Cut to `path_size` in the recording.
};

struct module_record {
  struct record head;
  struct module_file file;
};

struct site_record {
  struct record head;
  struct {
    uint64_t pc;
    record_id module;
    uint32_t unused;
  } frames[];
};

enum lock_kind { MUTEX, RWLOCK, SPINLOCK };

struct lock_use {
  uint64_t address;
  uint32_t stamp;
  record_id site, module;
  uint8_t kind, reading, process_shared, unused;
};

struct order_record {
  struct record head;
  record_id thread;
  uint32_t first_epoch, last_epoch, unused;
  struct lock_use wanted, held[];
};

struct waits_record {
  struct record head;
  record_id process;
  uint32_t unused;
  uint64_t count, nanoseconds, longest;
  struct lock_use lock;
};

// Where a process-shared lock lives. Without an inode, only the offset within its page is known.
struct sharing_record {
  struct record head;
  record_id process;
  uint32_t initialised;
  uint64_t address, device, inode, offset;
};

enum gap { NO_MEMORY, MANY_THREADS, MANY_HELD, DEEP_ORDER, MANY_ORDERS, SITE_ORDERS, MANY_LOCKS, MANY_WAITS, SANDBOX };

struct gap_record {
  struct record head;
  record_id process, site;
  uint32_t gap, unused;
};

// Without a recording this is a header with no room behind it.
extern struct log_header *log_header;

void log_open(const char *path);
// Zeroed but for its size. NULL when there is no room.
void *log_reserve(size_t size);
record_id log_commit(struct record *record, enum record_type type);

INLINE void *log_record(record_id id) { return (char *)log_header + id; }
