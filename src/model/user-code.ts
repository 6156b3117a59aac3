// Which frames are the user's own code.
import type { Frame } from './frame';
import modules from './modules.json';

const LIBC_MODULE = new RegExp(modules.libc);
const RUNTIME_MODULE = /^(ld[-.6]|lib(stdc\+\+|gcc_s|dl|rt|m|[atl]san)[-.]|\[vdso\]|linux-(vdso|gate))/;
const LOCK_LIBRARY = new RegExp(modules.lockLibrary);
const SYSTEM_SOURCE = new RegExp(`${modules.librarySource}|/(sysdeps|nptl)/`);
const RUNTIME_FUNCTION =
  /^(__|_IO_|_dl_|_L_|(\w+ |<)?(std|__gnu_cxx|absl|boost|tbb|core::ops|alloc::boxed)(\[\w+\])?::|AbslInternal|pthread_|sem_|mtx_|cnd_|thrd_)/;

export function isLibcModule(frame: Frame): boolean {
  return LIBC_MODULE.test(frame.module ?? '');
}

/** libc, a language's own library, a library of locks, the loader or a system header, as opposed to the user's code. */
export function isRuntime(frame: Frame): boolean {
  if (frame.signal || [LIBC_MODULE, RUNTIME_MODULE, LOCK_LIBRARY].some((name) => name.test(frame.module ?? '')))
    return true;
  if (frame.file && [frame.file, frame.path].some((file) => SYSTEM_SOURCE.test(file ?? ''))) return true;
  return RUNTIME_FUNCTION.test(frame.function ?? '') && !frame.file;
}

/** The innermost frame of the user's own code: one with a source line, if there is any. */
export function siteIndexOf(frames: Frame[], staticLibc: boolean): number | null {
  const withSource = frames.findIndex((frame) => frame.file && !isRuntime(frame));
  if (withSource >= 0) return withSource;
  const isKnownOwn = (frame: Frame): boolean => frame.module !== undefined && !isRuntime(frame) && !staticLibc;
  const index = frames.findIndex(isKnownOwn);
  return index >= 0 ? index : null;
}
