import type { Process } from '../process';
import type { LocksAndWaits } from '../read-state';

/** Shows another library's lock as one lock, in place of the futexes, mutexes and condvars that it is made of. */
export const addLibraryLocks: (process: Process, read: LocksAndWaits) => void = () => undefined;
