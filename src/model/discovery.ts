import type { Address } from './address';
import type { Holder } from './holder';
import type { DeclaredKind } from './lock';
import type { Warning } from './warning';

export interface Discovery {
  /** The locks that debug info leads to, each once, under its best name. */
  declared: DeclaredLock[];
  /** What the symbol table says of the wanted addresses. */
  symbols: SymbolAt[];
  /** The guard objects among the threads' locals, each thread's outermost first. */
  guards?: GuardObject[];
  /** The threads, by `debuggerId`, that are in the loop of a library's spinning lock, with that lock's row. */
  spinning?: { thread: number; lock: Address; library: string }[];
  warnings: Warning[];
}

export interface DeclaredLock {
  address: Address;
  kind: DeclaredKind;
  name: string;
  /** The function in which `name` holds, or its source file where two files have a static of that name. */
  scope?: string;
  /** For a lock that is not libc's, the id of its row in `abi/libraries.json`. */
  library?: string;
  /** The class and member that it is, as in `Warehouse::mutex_`. */
  member?: string;
  /** For a wanted lock in a map: the element's key, as source text. It is the program's data, so no dump gets it. */
  key?: string;
}

/** `address` lies `offset` bytes inside `symbol`: a data symbol, or the name of a project's own lock. */
export interface SymbolAt {
  address: Address;
  symbol: string;
  offset: number;
}

/** What one guard's bytes and its frame's place say. A guard of several locks is listed once for each. */
export interface GuardObject {
  /** The thread's `debuggerId`. */
  thread: number;
  /** The level and the pc of the frame that has it. */
  frame: number;
  pc: Address;
  declaration: NonNullable<Holder['guard']>;
  /** The lock that it points to, or else an object of the class `object`. */
  lock: Address;
  object?: { class: string; size: number };
  /** Absent when the guard's class does not tell. */
  mode?: Holder['mode'];
  /**
   * `holds`: it is built, and says that it owns the lock. `unsure`: it may not be built yet, or have let go already, or
   * its flag is optimised away. `releases`: it unlocks for the length of its scope.
   */
  state: 'holds' | 'unsure' | 'releases';
}
