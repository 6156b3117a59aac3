import type { Address } from './address';

export interface Frame {
  pc: Address;
  function?: string;
  /** The source file as the compiler was given it. */
  file?: string;
  /** The same file's absolute path. */
  path?: string;
  /** @minimum 0 */
  line?: number;
  /** The file name, without its folder, of the program or library that holds `pc`. */
  module?: string;
  /** Without a source line: the address of `pc` in the module's file, as addr2line takes it. */
  offset?: Address;
  /** Without a source line: the module's GNU build id, in hex. */
  buildId?: string;
  /** Marks the kernel's frame between a signal handler and the code that it interrupted. */
  signal?: boolean;
  /** It lies below code that is in no file, such as a JIT compiler's, and may be garbage. */
  guessed?: boolean;
}
