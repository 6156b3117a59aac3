import { platformOf, type Layout, type Platform } from '../abi/platform';
import { Struct } from '../abi/struct';
import { toAddress, type Address } from '../model/address';
import type { Capture, CapturedFrame, CapturedTarget, CapturedThread, DeclaredLock, SymbolAt } from '../model/capture';
import type { Memory } from './memory';

/** A capture, indexed for the questions that the analysis asks. */
export class Process {
  readonly target: CapturedTarget;
  readonly platform: Platform;
  readonly declared: ReadonlyMap<Address, DeclaredLock>;
  readonly symbols: ReadonlyMap<Address, SymbolAt>;

  constructor(
    readonly capture: Omit<Capture, 'memory'>,
    readonly memory: Memory,
  ) {
    this.target = capture.target;
    this.platform = platformOf(capture.target);
    this.declared = new Map(capture.declared.map((lock) => [lock.address, lock]));
    this.symbols = new Map(capture.symbols.map((symbol) => [symbol.address, symbol]));
  }

  frames(thread: CapturedThread): CapturedFrame[] {
    return this.capture.stacks[thread.stack] ?? [];
  }

  struct(layout: Layout, address: Address): Struct | undefined {
    const bytes = this.memory.read(address, layout.size);
    return bytes && new Struct(layout, bytes, this.platform);
  }

  uint32(address: Address): number | undefined {
    const bytes = this.memory.read(address, 4);
    return bytes && new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, this.platform.littleEndian);
  }

  pointer(address: Address): Address | undefined {
    return this.words(address, this.platform.wordSize)[0];
  }

  hasCode(address: Address, hex: string): boolean {
    const bytes = this.memory.read(address, hex.length / 2);
    return bytes !== undefined && Buffer.from(bytes).toString('hex') === hex;
  }

  /** As many of the machine words in the range as can be read. */
  words(address: Address, size: number): Address[] {
    const { wordSize, littleEndian } = this.platform;
    const bytes = this.memory.readUpTo(address, size);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    return Array.from({ length: Math.floor(bytes.length / wordSize) }, (_, index) =>
      toAddress(wordSize === 8 ? view.getBigUint64(index * 8, littleEndian) : view.getUint32(index * 4, littleEndian)),
    );
  }
}
