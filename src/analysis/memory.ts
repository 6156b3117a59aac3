import { toAddress, type Address } from '../model/address';
import type { MemoryBlock, MemoryRange } from '../model/capture';

/** Memory is asked for and kept in aligned chunks, which never straddle a page. */
const CHUNK = 64;
const PAGE = 4096;
/** Chunks this close are read in one go. */
const LARGEST_GAP = 512;

const NOTHING = new Uint8Array();

function chunksOf(start: number, size: number): number[] {
  const chunks = [];
  for (let chunk = start - (start % CHUNK); chunk < start + size; chunk += CHUNK) chunks.push(chunk);
  return chunks;
}

/** The captured part of the target's memory. It notes what it is asked for and lacks, so that it can be fetched. */
export class Memory {
  private readonly chunks = new Map<number, Uint8Array>();
  private readonly lacking = new Set<number>();
  private readonly requested = new Set<number>();

  /** All that it holds, as it came. */
  readonly blocks: MemoryBlock[] = [];

  /** With `readNow`, nothing that can be read is ever missed. */
  constructor(
    blocks: MemoryBlock[] = [],
    private readonly readNow?: (address: number, size: number) => Buffer,
  ) {
    this.add(blocks);
  }

  add(blocks: MemoryBlock[]): void {
    for (const block of blocks) {
      this.blocks.push(block);
      this.keep(Number(block.address), Buffer.from(block.hex, 'hex'));
    }
  }

  private keep(start: number, bytes: Buffer): void {
    for (let at = 0; at + CHUNK <= bytes.length; at += CHUNK)
      this.chunks.set(start + at, new Uint8Array(bytes.buffer, bytes.byteOffset + at, CHUNK));
  }

  private fetch(chunk: number): Uint8Array | undefined {
    const start = chunk - (chunk % LARGEST_GAP);
    if (!this.readNow || this.requested.has(start)) return undefined;
    this.requested.add(start);
    const bytes = this.readNow(start, LARGEST_GAP);
    if (bytes.length > 0) this.blocks.push({ address: toAddress(start), hex: bytes.toString('hex') });
    this.keep(start, bytes);
    return this.chunks.get(chunk);
  }

  read(address: Address, size: number): Uint8Array | undefined {
    const bytes = this.readUpTo(address, size);
    return bytes.length === size ? bytes : undefined;
  }

  /** The part of the range before its first missing byte. */
  readUpTo(address: Address, size: number): Uint8Array {
    const start = Number(address);
    if (start < PAGE || start + size > Number.MAX_SAFE_INTEGER) return NOTHING;
    const offset = start % CHUNK;
    const only = offset + size <= CHUNK && this.chunks.get(start - offset);
    if (only) return only.subarray(offset, offset + size);
    const parts: Uint8Array[] = [];
    let whole = true;
    for (const chunk of chunksOf(start, size)) {
      const bytes = this.chunks.get(chunk) ?? this.fetch(chunk);
      if (bytes && whole) parts.push(bytes);
      if (!bytes) {
        whole = false;
        // A futex word leads to the object around it, so its neighbours save a round trip.
        for (const near of chunksOf(chunk - CHUNK, 3 * CHUNK)) this.lacking.add(near);
      }
    }
    if (parts.length === 0) return NOTHING;
    const joined = parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
    return joined.subarray(offset, offset + size);
  }

  /** What has been missed and never requested. Each range lies within a page, so it is readable whole or not at all. */
  takeRequests(): MemoryRange[] {
    if (this.readNow) return [];
    const chunks = [...this.lacking].filter((chunk) => !this.chunks.has(chunk) && !this.requested.has(chunk));
    this.lacking.clear();
    const spans: { start: number; end: number }[] = [];
    for (const chunk of Float64Array.from(chunks).sort()) {
      this.requested.add(chunk);
      const last = spans.at(-1);
      const samePage = last && Math.floor(last.start / PAGE) === Math.floor(chunk / PAGE);
      if (samePage && chunk - last.end <= LARGEST_GAP) last.end = chunk + CHUNK;
      else spans.push({ start: chunk, end: chunk + CHUNK });
    }
    return spans.map(({ start, end }) => ({ address: toAddress(start), size: end - start }));
  }
}
