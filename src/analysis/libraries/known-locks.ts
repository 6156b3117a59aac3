import { decodeLibraryLock, LIBRARY_ROWS, type LibraryReading, type LibraryRow, type Part } from '../../abi/libraries';
import { plus, type Address } from '../../model/address';
import type { Process } from '../process';

export interface LibraryLock extends LibraryReading {
  address: Address;
  row: LibraryRow;
}

/** A thread's wait for a library's lock. */
export interface LibraryWait {
  lock: LibraryLock;
  reads: boolean;
  /** It waits only for a mutex inside the lock, which nobody keeps for long. */
  inPassing?: boolean;
}

/** The library locks that debug info has led to, and those that waits have shown since. */
export class KnownLocks {
  readonly byAddress = new Map<Address, LibraryLock>();
  private readonly parts = new Map<Address, { lock: LibraryLock; part: Part }>();

  constructor(private readonly process: Process) {
    for (const { address, library } of process.capture.declared) {
      const row = library === undefined ? undefined : LIBRARY_ROWS.get(library);
      if (row) this.add(row, address);
    }
  }

  add(row: LibraryRow, address: Address): LibraryLock {
    const { memory, platform } = this.process;
    const known = this.byAddress.get(address);
    if (known) return known;
    const lock = { address, row, ...decodeLibraryLock(row, address, (at, size) => memory.read(at, size), platform) };
    this.byAddress.set(address, lock);
    // abseil's pointer leads to a waiting thread's record, which is no part of the lock.
    for (const part of row.queue ? lock.parts.slice(0, 1) : lock.parts) {
      for (const at of this.placesOf(part)) this.parts.set(at, { lock, part });
    }
    return lock;
  }

  /** The lock of which this futex word, mutex or condvar is a part. */
  withPartAt(address: Address): { lock: LibraryLock; part: Part } | undefined {
    return this.parts.get(address);
  }

  private placesOf({ type, address }: Part): Address[] {
    const mutex = type === 'condPointer' ? this.process.pointer(address) : undefined;
    return mutex ? [mutex, plus(mutex, this.process.platform.layouts('mutex')[0]?.size ?? 0)] : [address];
  }
}
