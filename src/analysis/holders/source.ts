import type { Address } from '../../model/address';
import type { Holder } from '../../model/holder';
import type { Process } from '../process';
import type { LocksAndWaits } from '../read-state';

export interface Claim extends Holder {
  lock: Address;
}

/** One way to know who holds locks. It gives the debugger's ids, and may list further locks in `read.locks`. */
export type HolderSource = (process: Process, read: LocksAndWaits) => Claim[];
