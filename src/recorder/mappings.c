#include "mappings.h"

// Also steps over the one character that ends the number.
static uint64_t take_number(const char **text, uint64_t base) {
  uint64_t value = 0;
  for (;; ++*text) {
    char digit = **text;
    if (digit >= '0' && digit <= '9') value = value * base + (uint64_t)(digit - '0');
    else if (digit >= 'a' && digit <= 'f') value = value * base + (uint64_t)(digit - 'a' + 10);
    else break;
  }
  if (**text) ++*text;
  return value;
}

// "start-end rwxp offset major:minor inode   path". `mapping` comes in as the line before.
static void parse_line(const char *line, struct mapping *mapping, uint64_t *started_inode) {
  mapping->start = take_number(&line, 16);
  mapping->end = take_number(&line, 16);
  bool is_readable = *line == 'r';
  for (; *line && *line != ' '; line++) mapping->is_shared = *line == 's';
  if (*line) line++;
  mapping->offset = take_number(&line, 16);
  mapping->device = take_number(&line, 16) << 32;
  mapping->device |= take_number(&line, 16);
  mapping->inode = take_number(&line, 10);
  while (*line == ' ') line++;
  mapping->path = line;
  if (mapping->inode && mapping->offset == 0 && is_readable) {
    *started_inode = mapping->inode;
    mapping->file_start = mapping->start;
    mapping->file_start_end = mapping->end;
  }
}

bool find_mapping(struct thread *self, uintptr_t address, struct mapping *found) {
  // /proc/self is empty once the main thread has ended.
  long file = open_file("/proc/thread-self/maps", O_RDONLY);
  if (file < 0) file = open_file("/proc/self/maps", O_RDONLY);
  if (file < 0) return false;
  char *input = self->scratch.input;
  char *line = self->scratch.line;
  size_t length = 0;
  uint64_t started_inode = 0;
  *found = (struct mapping){0};
  while (found->end <= address) {
    long size = system_call(SYS_READ, file, (long)input, sizeof self->scratch.input, 0, 0, 0);
    if (size <= 0) break;
    for (long at = 0; at < size && found->end <= address; at++) {
      if (input[at] == '\n') {
        line[length] = 0;
        length = 0;
        parse_line(line, found, &started_inode);
      } else if (length + 1 < sizeof self->scratch.line) {
        line[length++] = input[at];
      }
    }
  }
  close_file(file);
  if (found->inode != started_inode) found->file_start = 0;
  return found->start <= address && address < found->end;
}
