// CPython's global interpreter lock. A thread that wants it waits on a condvar, 5 ms at a time, until it has it.
import { plus, type Address } from '../../model/address';
import type { CapturedFrame } from '../../model/capture';
import type { Lock } from '../../model/lock';
import { isLibcModule } from '../../model/user-code';
import type { Process } from '../process';
import type { FoundWait, FutexWaiter } from './futex-waiter';

/**
 * The words before the condvar in `struct _gil_runtime_state`, which its mutex follows. They are the same in
 * Include/internal/pycore_gil.h from CPython 3.9 to 3.15.
 */
const WORDS_BEFORE_COND = { interval: 4, lastHolder: 3, locked: 2 };
const GIL_CALL = /^(take_gil|_?PyEval_(RestoreThread|Acquire\w+)|PyGILState_Ensure|_PyThreadState_Attach)/;
const PYTHON_MODULE = /^(lib)?python[\d.]*[dt]*(\.so|$)/;

export const GIL_LIBRARY = 'CPython';

export interface Gil {
  locked: boolean;
  /** The `PyThreadState` that holds it, unless it is being handed over. */
  holder: Address | undefined;
}

export function readGil(process: Process, cond: Address): Gil | undefined {
  const { wordSize } = process.platform;
  const [[condLayout], [mutexLayout]] = [process.platform.layouts('cond'), process.platform.layouts('mutex')];
  const before = (words: number): Address => plus(cond, -words * wordSize);
  const interval = Number(process.pointer(before(WORDS_BEFORE_COND.interval)));
  const locked = process.uint32(before(WORDS_BEFORE_COND.locked));
  const holder = process.pointer(before(WORDS_BEFORE_COND.lastHolder));
  const mutex = condLayout && mutexLayout && process.struct(mutexLayout, plus(cond, condLayout.size));
  if (!mutex || !(interval > 0) || (locked !== 0 && locked !== 1)) return undefined;
  // `take_gil` sets `locked` before `last_holder`, both under the mutex.
  return { locked: locked === 1, holder: locked && mutex.number('lock') === 0 ? holder : undefined };
}

/** It goes by the address of its condvar. */
export function gilLock(process: Process, address: Address): Lock {
  const state = readGil(process, address)?.locked ? 'locked' : 'unlocked';
  return { address, name: 'GIL', library: GIL_LIBRARY, kind: 'mutex', state, owner: null, waiters: [] };
}

export function isPythonFrame({ function: name = '', module = '' }: CapturedFrame): boolean {
  return PYTHON_MODULE.test(module) || /^_?Py[A-Z_]/.test(name) || GIL_CALL.test(name);
}

/** The wait as one for the GIL, if that is what it is. */
export function asGilWait({ process, thread }: FutexWaiter, wait: FoundWait): FoundWait | undefined {
  const { match, timed } = wait;
  if (match.kind !== 'cond' || !timed) return undefined;
  const size = process.platform.layouts('cond')[0]?.size ?? 0;
  if (match.mutex && match.mutex !== plus(match.lock, size)) return undefined;
  const inPython = process.symbols.get(match.lock)?.symbol === '_PyRuntime' || callsFromPython(process.frames(thread));
  const gil = inPython ? readGil(process, match.lock) : undefined;
  if (!gil) return undefined;
  return {
    match: { kind: 'mutex', lock: match.lock, role: 'GIL' },
    timed: false,
    retried: true,
    shared: false,
    // While the GIL is free or changes hands, its waiters are about to run.
    settled: gil.holder !== undefined,
  };
}

function callsFromPython(frames: CapturedFrame[]): boolean {
  const caller = frames.find((frame) => !isLibcModule(frame) && !/pthread_|futex|^__/.test(frame.function ?? ''));
  return caller !== undefined && isPythonFrame(caller);
}
