#include "log.h"

enum { SEEK_END = 2 };

static struct log_header no_recording;
struct log_header *log_header = &no_recording;
static uint64_t writable_page;

// The file is never created or resized here, and its descriptor is not kept: the program owns those numbers.
void log_open(const char *path) {
  long file = open_file(path, O_RDWR);
  if (file < 0) return;
  struct log_header header = {0};
  system_call(SYS_READ, file, (long)&header, sizeof header, 0, 0, 0);
  bool is_ours = after_prefix(header.magic, LOG_MAGIC) && header.version == FORMAT_VERSION;
  bool is_whole = is_ours && system_call(SYS_LSEEK, file, 0, SEEK_END, 0, 0, 0) == header.size;
  struct log_header *mapped = is_whole ? map_shared(file, header.size) : NULL;
  close_file(file);
  if (mapped) log_header = mapped;
}

static bool has_disk_for(uint64_t start, uint64_t end) {
  for (uint64_t page = start / PAGE; page * PAGE < end; page++) {
    if (page != PEEK(writable_page) && !can_write(log_record((record_id)(page * PAGE)))) return false;
    STORE(writable_page, page);
  }
  return true;
}

void *log_reserve(size_t size) {
  if (PEEK(log_header->full) || PEEK(log_header->disk_full)) return NULL;
  size = (size + 7) & ~(size_t)7;
  uint64_t start = FETCH_ADD(log_header->used, size);
  if (start > log_header->size || size > log_header->size - start) {
    STORE(log_header->full, 1);
    return NULL;
  }
  if (!has_disk_for(start, start + size)) {
    STORE(log_header->disk_full, 1);
    return NULL;
  }
  struct record *record = log_record((record_id)start);
  STORE(record->size, (uint32_t)size);
  __atomic_thread_fence(__ATOMIC_RELEASE);
  return record;
}

record_id log_commit(struct record *record, enum record_type type) {
  STORE(record->type, type);
  return (record_id)((char *)record - (char *)log_header);
}
