import type { Elf, SymbolTable } from './elf';

const STT_OBJECT = 1;
const STT_FUNC = 2;
const STT_GNU_IFUNC = 10;
const STB_LOCAL = 0;
const EM_ARM = 40;
const LONGEST_NAME = 1024;

export interface ElfSymbol {
  name: string;
  start: number;
  size: number;
  local: boolean;
}

function eachSymbol(
  elf: Elf,
  table: SymbolTable,
  visit: (name: number, start: number, size: number, local: boolean) => void,
): void {
  const layout = elf.layout.symbol;
  const bytes = table.read(table.symbols.position, table.symbols.size);
  // libc has thousands of symbols, and in cold code a DataView is several times faster than Buffer's methods.
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = elf.byteOrder === 'little';
  const [low, high] = little ? [0, 4] : [4, 0];
  const long = (at: number): number =>
    elf.bits === 32
      ? view.getUint32(at, little)
      : view.getUint32(at + low, little) + view.getUint32(at + high, little) * 2 ** 32;
  for (let at = 0; at + layout.bytes <= bytes.length; at += layout.bytes) {
    const info = bytes[at + layout.info] ?? 0;
    const type = info & 15;
    if (type !== STT_OBJECT && type !== STT_FUNC && type !== STT_GNU_IFUNC) continue;
    if (view.getUint16(at + layout.section) === 0) continue;
    const value = long(at + layout.value);
    const thumbBit = elf.machine === EM_ARM && type !== STT_OBJECT ? value % 2 : 0;
    visit(view.getUint32(at, little), value - thumbBit, long(at + layout.size), info >> 4 === STB_LOCAL);
  }
}

function nameAt(table: SymbolTable, offset: number): string {
  const bytes = table.read(table.names.position + offset, LONGEST_NAME);
  const end = bytes.indexOf(0);
  // A linker appends the version to the names of some symbols.
  return bytes.toString('utf8', 0, end < 0 ? bytes.length : end).replace(/@.*/s, '');
}

/** The innermost symbol, and of its aliases the one that a user would write. */
function isBetter(symbol: ElfSymbol, other: ElfSymbol | undefined): boolean {
  if (!other) return true;
  const faults = ({ size, local, name }: ElfSymbol): number[] => [
    size,
    Number(local),
    name.search(/[^_]|$/),
    name.length,
  ];
  const others = faults(other);
  const differences = faults(symbol).map((fault, index) => fault - (others[index] ?? 0));
  return (differences.find(Boolean) ?? 0) < 0;
}

function firstAtOrAbove(sorted: number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? 0) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The symbol that each address lies inside. An address between symbols gets none: the nearest would be a guess. */
export function symbolsCovering(elf: Elf, table: SymbolTable, addresses: number[]): Map<number, ElfSymbol> {
  const sorted = addresses.toSorted((a, b) => a - b);
  const found = new Map<number, ElfSymbol>();
  eachSymbol(elf, table, (name, start, size, local) => {
    let symbol: ElfSymbol | undefined;
    for (let index = firstAtOrAbove(sorted, start); index < sorted.length; index++) {
      const address = sorted[index] ?? Infinity;
      if (address >= start + size) break;
      symbol ??= { name: nameAt(table, name), start, size, local };
      if (symbol.name && isBetter(symbol, found.get(address))) found.set(address, symbol);
    }
  });
  return found;
}

/** The addresses of those of the names that the table defines. */
export function symbolsNamed(elf: Elf, table: SymbolTable, names: string[]): Map<string, number> {
  const strings = table.read(table.names.position, table.names.size);
  const byOffset = new Map<number, string>();
  for (const name of names) {
    // A name may be stored as the tail of a longer one, so any match can be the one.
    for (let at = -1; (at = strings.indexOf(`${name}\0`, at + 1)) >= 0;) byOffset.set(at, name);
  }
  const found = new Map<string, number>();
  eachSymbol(elf, table, (offset, start) => {
    const name = byOffset.get(offset);
    if (name) found.set(name, start);
  });
  return found;
}
