import { bestReadings } from '../abi/lock';
import type { Layout } from '../abi/platform';
import type { Process } from './process';
import type { LockMatch } from './waits/futex-waiter';

/**
 * glibc's condvar changed in 2.41 (sysdeps/nptl/bits/thread-shared-types.h) and the change was backported, so the
 * version does not tell the layout. libc's debug info does, or a waiter's place in it, or a condvar whose counters add up in only one layout.
 */
export function condLayouts(process: Process, waited: LockMatch[]): Layout[] {
  const possible = process.platform.layouts('cond');
  if (possible.length < 2) return possible;
  const { condMembers } = process.target;
  if (condMembers) return possible.filter(({ fields }) => 'refs0' in fields === condMembers.includes('__g_refs'));
  const proven = waited.find(({ kind, layout }) => kind === 'cond' && layout)?.layout;
  if (proven) return [proven];

  const size = Math.max(...possible.map((layout) => layout.size));
  const favoured = new Set<Layout>();
  for (const { kind, address } of process.capture.declared) {
    const bytes = kind === 'cond' && process.memory.read(address, size);
    const [best, ...rivals] = bytes ? bestReadings('cond', bytes, process.platform, possible) : [];
    if (best && rivals.length === 0 && 'groups' in best.lock) favoured.add(best.layout);
  }
  return favoured.size === 1 ? [...favoured] : possible;
}
