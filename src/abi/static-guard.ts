// The eight bytes that guard a C++ function static while it is initialised.

/** The bytes `00 01 01`, pending and waited for, as a little-endian word: gcc 12's libstdc++-v3/libsupc++/guard.cc. */
export const LIBSTDCXX_AWAITED = 0x10100;
/** The second byte is pending and waited for, and a thread id follows: LLVM 14's libcxxabi/src/cxa_guard_impl.h. */
export const LIBCXXABI_AWAITED = 0x600;
export const LIBCXXABI_THREAD_OFFSET = 4;

/** In both, the first byte is set when the static is ready, and the second until then. */
export function isBeingInitialised(word: number): boolean {
  return (word & 0xff) === 0 && (word & 0xff00) !== 0;
}
