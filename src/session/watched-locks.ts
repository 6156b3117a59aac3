import type { Address } from '../model/address';
import type { DeclaredLock } from '../model/capture';
import type { Located } from '../sources/protocol';
import type { CaptureSource } from '../sources/source';

/** The locks that the user has pointed at, which discovery may have missed. */
export class WatchedLocks {
  private readonly pinned = new Map<string, Located>();
  /** Hovered over during the present stop. */
  private readonly seen = new Map<Address, DeclaredLock>();

  get expressions(): string[] {
    return [...this.pinned.keys()];
  }

  pin(expression: string, lock: Located): void {
    this.pinned.set(expression, lock);
  }

  unpin(expression: string): void {
    this.pinned.delete(expression);
  }

  /** False when the lock was known already. */
  see(expression: string, lock: Located): boolean {
    if (this.seen.has(lock.address)) return false;
    this.seen.set(lock.address, { ...lock, name: nameOf(expression) });
    return true;
  }

  forgetSeen(): void {
    this.seen.clear();
  }

  /** A pin keeps to its address, as its expression may mean nothing, or another lock, in the frame of a later stop. */
  addedTo(source: CaptureSource): CaptureSource {
    return {
      threads: (limits) => source.threads(limits),
      read: (ranges) => source.read(ranges),
      discover: async (request) => {
        const discovery = await source.discover(request);
        const pinned = [...this.pinned].map(([expression, lock]) => ({ ...lock, name: nameOf(expression) }));
        const worstNameFirst = [...this.seen.values(), ...discovery.declared, ...pinned];
        return { ...discovery, declared: [...new Map(worstNameFirst.map((lock) => [lock.address, lock])).values()] };
      },
    };
  }
}

function nameOf(expression: string): string {
  return expression.replace(/^\s*&/, '').trim();
}
