// For memory that a core lacks, gdb answers with zeros or with a file's bytes. A held lock would then look invalid.
import type { MemoryRange } from '../../model/capture';
import type { CoreImage } from './image';
import type { LoadedFile } from '../elf/loaded';

interface Span {
  start: number;
  end: number;
}

/** Sorted, with neighbours joined. */
function joined(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const { start, end } of spans.sort((one, other) => one.start - other.start)) {
    const last = result.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}

function spanHolding(spans: Span[], address: number): Span | undefined {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle]?.end ?? 0) <= address) low = middle + 1;
    else high = middle;
  }
  return spans.slice(low, low + 1).find(({ start }) => start <= address);
}

/** Returns a function that cuts a range down to its start that is known: what the core holds, and unchanged code. */
export function knownPart({ dumped, mappings }: CoreImage, files: LoadedFile[]): (range: MemoryRange) => MemoryRange[] {
  const paths = new Set(files.map(({ mapping }) => mapping?.path));
  const lost = joined(dumped.filter(({ cut, end }) => cut < end));
  const unchanged = mappings.filter(({ path, start }) => paths.has(path) && !spanHolding(lost, start));
  const known = joined([...dumped.map(({ start, cut }) => ({ start, end: cut })), ...unchanged]);
  return ({ address, size }) => {
    const span = spanHolding(known, Number(address));
    return span ? [{ address, size: Math.min(size, span.end - Number(address)) }] : [];
  };
}
