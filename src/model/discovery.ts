import type { Address } from './address';
import type { DeclaredKind } from './lock';
import type { Warning } from './warning';

export interface Discovery {
  /** The locks that debug info leads to, each once, under its best name. */
  declared: DeclaredLock[];
  /** What the symbol table says of the wanted addresses. */
  symbols: SymbolAt[];
  warnings: (Warning | string)[];
}

export interface DeclaredLock {
  address: Address;
  kind: DeclaredKind;
  name: string;
  /** The function in which `name` holds, or its source file where two files have a static of that name. */
  scope?: string;
}

/** `address` lies `offset` bytes inside the data symbol `symbol`. */
export interface SymbolAt {
  address: Address;
  symbol: string;
  offset: number;
}
