import type { Address } from '../model/address';
import type { DeclaredKind, Lock } from '../model/lock';
import type { ThreadIds } from './thread-ids';
import type { Waits } from './waits/identify';

/** All that has to be read from the process's memory. Owners are still the ids that the process itself sees. */
export interface LocksAndWaits {
  ids: ThreadIds;
  waits: Waits;
  locks: Map<Address, Lock>;
  /** The entry of `locks` for a lock of libc's, which is decoded, named and added if it is new. */
  list(address: Address, kind: DeclaredKind): Lock | undefined;
}
