#include "modules.h"
#include "elf.h"
#include "mappings.h"

static uint32_t last_module;

static uint32_t module_count(void) {
  uint32_t last = LOAD(last_module);
  return last < MOST_MODULES ? last + 1 : MOST_MODULES;
}

static void find_build_id(struct module_file *file, uintptr_t at, uintptr_t end) {
  while (at + sizeof(struct elf_note) <= end) {
    const struct elf_note *note = (void *)at;
    uintptr_t content = at + sizeof *note + ((note->name_size + 3UL) & ~3UL);
    at = content + ((note->size + 3UL) & ~3UL);
    if (at > end || note->type != NT_GNU_BUILD_ID || note->size > LONGEST_BUILD_ID) continue;
    if (note->name_size != sizeof "GNU" || !after_prefix((const char *)(note + 1), "GNU")) continue;
    file->build_id_size = note->size;
    memcpy(file->build_id, (void *)content, note->size);
  }
}

static bool find_bias(const struct elf_segment *segments, int count, const struct mapping *code, uintptr_t pc,
                      uint64_t *bias) {
  uint64_t offset = code->offset + (pc - code->start);
  for (const struct elf_segment *each = segments; each < segments + count; each++) {
    if (each->type != PT_LOAD || !(each->flags & PF_X) || offset - each->offset >= each->file_size) continue;
    *bias = pc - (each->address + offset - each->offset);
    return true;
  }
  return false;
}

static void read_headers(struct module *module, const struct mapping *code, uintptr_t pc) {
  const struct elf_header *header = (void *)code->file_start;
  if (!header || !can_read(code->file_start) || header->magic != ELF_MAGIC) return;
  const struct elf_segment *segments = (void *)(code->file_start + header->segments);
  if ((uintptr_t)(segments + header->segment_count) > code->file_start_end) return;
  if (!find_bias(segments, header->segment_count, code, pc, &module->file.bias)) return;
  module->file.path_size = (uint32_t)copy_text(module->file.path, LONGEST_PATH, code->path);
  for (const struct elf_segment *each = segments; each < segments + header->segment_count; each++) {
    uintptr_t start = module->file.bias + each->address;
    if (each->type == PT_GNU_EH_FRAME && can_read(start)) module->eh_frame_header = (void *)start;
    if (each->type == PT_NOTE && can_read(start)) find_build_id(&module->file, start, start + each->file_size);
    if (each->type != PT_LOAD) continue;
    if (!module->end) module->start = start;
    module->end = start + each->size;
  }
}

static uint64_t fingerprint_of(const struct module *module, const struct mapping *code) {
  uint64_t hash = mix(mix(mix(mix(1, code->start), code->end), code->inode), (uintptr_t)module->eh_frame_header);
  for (uint32_t at = 0; at < module->file.build_id_size; at++) hash = mix(hash, module->file.build_id[at]);
  for (uint32_t at = 0; at < module->file.path_size; at++) hash = mix(hash, (uint8_t)module->file.path[at]);
  return mix(hash, module->end);
}

static uint32_t look_up(struct thread *self, uintptr_t pc) {
  struct mapping code;
  if (!can_read(pc) || !find_mapping(self, pc, &code)) return 0;
  struct module *module = memset(&self->scratch.module, 0, sizeof *module);
  module->code_start = code.start;
  module->code_end = code.end;
  read_headers(module, &code, pc);
  module->fingerprint = fingerprint_of(module, &code);
  uint32_t number = module_count();
  while (--number > 0)
    if (LOAD(recorder.modules[number].generation) && recorder.modules[number].fingerprint == module->fingerprint) break;
  if (!number) {
    if (module_count() == MOST_MODULES || (number = FETCH_ADD(last_module, 1) + 1) >= MOST_MODULES) return 0;
    recorder.modules[number] = *module;
  }
  STORE(recorder.modules[number].generation, self->generation);
  return number;
}

uint32_t module_running(struct thread *self, uintptr_t pc, bool trust_known) {
  for (uint32_t number = module_count(); trust_known && --number > 0;) {
    struct module *module = &recorder.modules[number];
    bool is_loaded = LOAD(module->generation) == self->generation;
    if (is_loaded && module->code_start <= pc && pc < module->code_end) return number;
  }
  return look_up(self, pc);
}

uint32_t module_holding(uintptr_t address) {
  uint32_t found = 0;
  uint32_t newest = 0;
  for (uint32_t number = module_count(); --number > 0;) {
    struct module *module = &recorder.modules[number];
    uint32_t seen = LOAD(module->generation);
    if (seen <= newest || address < module->start || address >= module->end) continue;
    found = number;
    newest = seen;
  }
  return found;
}

record_id module_record(uint32_t number) {
  struct module *module = &recorder.modules[number];
  if (!module->file.path_size || LOAD(module->record)) return LOAD(module->record);
  size_t size = offsetof(struct module_file, path) + module->file.path_size;
  struct module_record *record = log_reserve(sizeof record->head + size);
  if (!record) return 0;
  memcpy(&record->file, &module->file, size);
  STORE(module->record, log_commit(&record->head, MODULE));
  return LOAD(module->record);
}
