#include "eh_frame.h"

#if defined(__x86_64__)
enum { FP = 6, SP = 7, RETURN_ADDRESS = 16 };
#else
enum { FP = 29, SP = 31, RETURN_ADDRESS = 30 };
#endif
enum { SMALL_FUNCTION = 256, MOST_REMEMBERED = 4 };
// The only form of .eh_frame_hdr that linkers write: version 1, with 4-byte fields.
enum { SEARCH_TABLE_FORM = 0x3b031b01 };
// A register's place is an offset from the CFA, or one of these.
enum { UNCHANGED = 0, UNKNOWN = 1 };

enum {
  CFA_NOP, CFA_SET_LOC, CFA_ADVANCE_LOC1, CFA_ADVANCE_LOC2, CFA_ADVANCE_LOC4, CFA_OFFSET_EXTENDED,
  CFA_RESTORE_EXTENDED, CFA_UNDEFINED, CFA_SAME_VALUE, CFA_REGISTER, CFA_REMEMBER_STATE, CFA_RESTORE_STATE,
  CFA_DEF_CFA, CFA_DEF_CFA_REGISTER, CFA_DEF_CFA_OFFSET, CFA_DEF_CFA_EXPRESSION, CFA_EXPRESSION,
  CFA_OFFSET_EXTENDED_SF, CFA_NEGATE_RA_STATE = 0x2d, CFA_GNU_ARGS_SIZE,
  CFA_ADVANCE_LOC = 0x40, CFA_OFFSET = 0x80, CFA_RESTORE = 0xc0,
};

struct reader {
  const uint8_t *at, *end;
};

struct row {
  int64_t cfa_register, cfa_offset, fp, pc;
};

struct machine {
  int64_t code_scale, data_scale, distance; // `distance` is what is left of the way to the pc.
  struct row row, initial, remembered[MOST_REMEMBERED];
  int remembered_count;
};

static uint64_t fixed(struct reader *in, int size) {
  uint64_t value = 0;
  for (int byte = 0; byte < size && in->at < in->end; byte++) value |= (uint64_t)*in->at++ << (8 * byte);
  return value;
}

static int64_t leb128(struct reader *in, bool is_signed) {
  uint64_t value = 0;
  for (int shift = 7; shift < 64; shift += 7) {
    uint64_t byte = fixed(in, 1);
    value |= (byte & 0x7f) << (shift - 7);
    if (!(byte & 0x80)) return (int64_t)(is_signed && byte & 0x40 ? value | ~0ULL << shift : value);
  }
  return 0;
}

static void skip_block(struct reader *in) {
  int64_t size = leb128(in, false);
  in->at = size < in->end - in->at ? in->at + size : in->end;
}

static int size_of_encoding(uint64_t encoding) {
  static const uint8_t SIZES[8] = {8, 0, 2, 4, 8};
  return SIZES[encoding & 7];
}

static void place(struct row *row, int64_t reg, int64_t where) {
  if (reg == FP) row->fp = where;
  if (reg == RETURN_ADDRESS) row->pc = where;
}

static void restore(struct machine *m, int64_t reg) { place(&m->row, reg, reg == FP ? m->initial.fp : m->initial.pc); }

// The instructions whose first operand is a register.
static bool run_on_register(struct machine *m, struct reader *in, uint64_t code) {
  int64_t reg = leb128(in, false);
  switch (code) {
  case CFA_OFFSET_EXTENDED:
  case CFA_OFFSET_EXTENDED_SF: place(&m->row, reg, leb128(in, code != CFA_OFFSET_EXTENDED) * m->data_scale); break;
  case CFA_RESTORE_EXTENDED: restore(m, reg); break;
  case CFA_SAME_VALUE: place(&m->row, reg, UNCHANGED); break;
  case CFA_UNDEFINED: place(&m->row, reg, UNKNOWN); break;
  case CFA_REGISTER: leb128(in, false), place(&m->row, reg, UNKNOWN); break;
  case CFA_EXPRESSION: skip_block(in), place(&m->row, reg, UNKNOWN); break;
  case CFA_DEF_CFA: m->row.cfa_register = reg, m->row.cfa_offset = leb128(in, false); break;
  case CFA_DEF_CFA_REGISTER: m->row.cfa_register = reg; break;
  default: return false;
  }
  return true;
}

static bool run_one(struct machine *m, struct reader *in) {
  uint64_t code = fixed(in, 1);
  int64_t operand = (int64_t)(code & 0x3f);
  switch (code & 0xc0 ? code & 0xc0 : code) {
  case CFA_NOP:
  case CFA_NEGATE_RA_STATE: break;
  case CFA_ADVANCE_LOC: m->distance -= operand * m->code_scale; break;
  case CFA_ADVANCE_LOC1:
  case CFA_ADVANCE_LOC2:
  case CFA_ADVANCE_LOC4: m->distance -= (int64_t)fixed(in, 1 << (code - CFA_ADVANCE_LOC1)) * m->code_scale; break;
  case CFA_OFFSET: place(&m->row, operand, leb128(in, false) * m->data_scale); break;
  case CFA_RESTORE: restore(m, operand); break;
  case CFA_DEF_CFA_OFFSET: m->row.cfa_offset = leb128(in, false); break;
  case CFA_DEF_CFA_EXPRESSION: skip_block(in), m->row.cfa_register = -1; break;
  case CFA_GNU_ARGS_SIZE: leb128(in, false); break;
  case CFA_REMEMBER_STATE:
    if (m->remembered_count == MOST_REMEMBERED) return false;
    m->remembered[m->remembered_count++] = m->row;
    break;
  case CFA_RESTORE_STATE:
    if (m->remembered_count == 0) return false;
    m->row = m->remembered[--m->remembered_count];
    break;
  default: return run_on_register(m, in, code);
  }
  return true;
}

static bool run(struct machine *m, struct reader in) {
  while (in.at < in.end && m->distance >= 0)
    if (!run_one(m, &in)) return false;
  return true;
}

// The content of a CIE or an FDE, or nothing if it does not lie in the module.
static struct reader entry_at(const struct module *module, const uint8_t *start) {
  struct reader in = {start, start + 4};
  if ((uintptr_t)start < module->start || (uintptr_t)in.end > module->end) return (struct reader){start, start};
  uint64_t size = fixed(&in, 4);
  if (size <= module->end - (uintptr_t)in.at) in.end += size;
  return in;
}

// Runs the CIE's instructions, and returns the size of its FDEs' addresses. 0 for a signal frame or an unknown form.
static int start_machine(struct machine *m, struct reader in) {
  fixed(&in, 4);
  uint64_t version = fixed(&in, 1);
  if (version != 1 || fixed(&in, 1) != 'z') return 0;
  const uint8_t *letters = in.at;
  while (fixed(&in, 1)) continue;
  m->code_scale = leb128(&in, false);
  m->data_scale = leb128(&in, true);
  if (fixed(&in, 1) != RETURN_ADDRESS) return 0;
  struct reader data = in;
  leb128(&data, false);
  skip_block(&in);
  int address_size = 8;
  for (; *letters; letters++) {
    if (*letters == 'R') address_size = size_of_encoding(fixed(&data, 1));
    else if (*letters == 'P') fixed(&data, size_of_encoding(fixed(&data, 1)));
    else if (*letters == 'L') fixed(&data, 1);
    else if (*letters != 'B' && *letters != 'G') return 0;
  }
  return run(m, in) ? address_size : 0;
}

// The last function that starts at or below the pc: its start and its FDE, as offsets from the header.
static const int32_t *search(const uint8_t *header, uintptr_t pc) {
  const int32_t *words = (const int32_t *)header;
  if (!header || words[0] != SEARCH_TABLE_FORM) return NULL;
  const int32_t *found = NULL;
  for (long low = 0, high = words[2]; low < high;) {
    long middle = (low + high) / 2;
    const int32_t *pair = &words[3 + 2 * middle];
    if ((uintptr_t)(header + pair[0]) > pc) high = middle;
    else found = pair, low = middle + 1;
  }
  return found;
}

static bool is_words(int64_t bytes, int bits) { return bytes >= 0 && bytes % 8 == 0 && bytes / 8 < 1 << bits; }

union rule rule_at(uint32_t module, uintptr_t pc) {
  union rule rule = {.bits = 0};
  rule.module = module & 0xfffU;
  const struct module *home = &recorder.modules[module];
  const int32_t *pair = search(home->eh_frame_header, pc);
  if (!pair) return rule;
  struct reader fde = entry_at(home, home->eh_frame_header + pair[1]);
  const uint8_t *cie = fde.at;
  cie -= fixed(&fde, 4);
  struct machine m = {.distance = (int64_t)(pc - (uintptr_t)(home->eh_frame_header + pair[0]))};
  int address_size = start_machine(&m, entry_at(home, cie));
  fixed(&fde, address_size);
  uint64_t function_size = fixed(&fde, address_size);
  skip_block(&fde);
  m.initial = m.row;
  if ((uint64_t)m.distance >= function_size || !run(&m, fde)) return rule;
  struct row row = m.row;
  if (row.cfa_register != SP && row.cfa_register != FP) return rule;
  if (row.pc == UNCHANGED || !is_words(row.cfa_offset, 21) || !is_words(-row.pc, 14) || !is_words(-row.fp, 14))
    return rule;
  rule.can_step = true;
  rule.is_small = function_size <= SMALL_FUNCTION;
  rule.cfa_from_fp = row.cfa_register == FP;
  rule.cfa_above = (uint64_t)(row.cfa_offset / 8) & 0x1fffffU;
  rule.pc_below_cfa = (uint64_t)(-row.pc / 8) & 0x3fffU;
  rule.fp_below_cfa = (uint64_t)(-row.fp / 8) & 0x3fffU;
  return rule;
}
