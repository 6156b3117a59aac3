// The parts of 64-bit ELF, and of the loader's <link.h>, that the recorder reads.
#pragma once
#include "system.h"

enum { ELF_MAGIC = 0x464c457f, PT_LOAD = 1, PT_NOTE = 4, PT_GNU_EH_FRAME = 0x6474e550, PF_X = 1, NT_GNU_BUILD_ID = 3 };
enum { DT_HASH = 4, DT_STRTAB = 5, DT_SYMTAB = 6, DT_GNU_HASH = 0x6ffffef5, DT_VERSYM = 0x6ffffff0 };
enum { STT_FUNC = 2, VERSION_HIDDEN = 0x8000 };

struct elf_header {
  uint32_t magic;
  uint8_t identity[12];
  uint16_t type, machine;
  uint32_t version;
  uint64_t entry, segments, sections;
  uint32_t flags;
  uint16_t size, segment_size, segment_count;
};

struct elf_segment {
  uint32_t type, flags;
  uint64_t offset, address, physical_address, file_size, size, alignment;
};

struct elf_note {
  uint32_t name_size, size, type;
};

struct elf_dynamic {
  int64_t tag;
  uint64_t value;
};

struct elf_symbol {
  uint32_t name;
  uint8_t info, other;
  uint16_t section;
  uint64_t value, size;
};

struct link_map {
  uintptr_t bias;
  const char *name;
  const struct elf_dynamic *dynamic;
  const struct link_map *next;
};

struct r_debug {
  int version;
  const struct link_map *first;
};
