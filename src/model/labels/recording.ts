import type { Frame } from '../frame';
import type { Contention, OrderStep, RecordedFacts, RecordedLock } from '../recording';
import { functionLabel } from './function';
import { counted, escapeControls } from './text';

/** `accounts`, or `mutex 0x55d0c8a012c0`. */
export function recordedLockLabel({ name, kind, address }: RecordedLock): string {
  return name === null ? `${kind} ${address}` : escapeControls(name);
}

/** `transfer at bank.c:12`, or as much of it as is known. */
export function recordedPlaceLabel(frame: Frame): string {
  const name = frame.function && functionLabel(frame.function);
  if (frame.file) {
    const line = `${escapeControls(frame.file.replace(/.*\//s, ''))}:${frame.line}`;
    return name ? `${name} at ${line}` : line;
  }
  if (!frame.module) return name ?? 'an unknown place';
  const offset = `${escapeControls(frame.module)}+${frame.offset ?? frame.pc}`;
  return name ? `${name} (${offset})` : offset;
}

export function stepThreadLabel({ tid, threadName }: OrderStep): string {
  return threadName ? `thread ${tid} "${escapeControls(threadName)}"` : `thread ${tid}`;
}

/** `config for reading`. A mutex has only one mode, so none is named. */
export function lockInModeLabel(lock: RecordedLock, mode: OrderStep['heldMode']): string {
  const purpose = mode === 'shared' ? ' for reading' : ' for writing';
  return recordedLockLabel(lock) + (lock.kind === 'rwlock' ? purpose : '');
}

/** `thread 12 took b while it held a`. */
export function stepLabel(step: OrderStep): string {
  const [held, wanted] = [lockInModeLabel(step.held, step.heldMode), lockInModeLabel(step.wanted, step.wantedMode)];
  return `${stepThreadLabel(step)} took ${wanted} while it held ${held}`;
}

export function contendedLockLabel({ lock, lockCount }: Contention): string {
  return recordedLockLabel(lock) + (lockCount > 1 ? ` and ${lockCount - 1} more` : '');
}

/** `1.25 s`, `31.0 ms`, `8 us`. */
export function waitedLabel(seconds: number): string {
  if (seconds >= 1) return `${seconds.toFixed(2)} s`;
  return seconds >= 0.001 ? `${(seconds * 1e3).toFixed(1)} ms` : `${Math.ceil(seconds * 1e6)} us`;
}

/** What the recording shows, in one sentence that is an all-clear only if it is whole. Undefined without one. */
export function recordingSummary({ recording, inversions = [] }: RecordedFacts): string | undefined {
  if (!recording) return undefined;
  if (recording.status === 'empty') return 'No lock was recorded, so nothing is known about lock order.';
  const suppressed = recording.suppressed > 0 ? ` (${recording.suppressed} suppressed)` : '';
  const found = inversions.length > 0 ? counted(inversions.length, 'lock-order inversion') : 'No lock-order inversion';
  if (recording.status === 'complete') {
    return `${found} in ${counted(recording.processes, 'recorded process', 'recorded processes')}${suppressed}.`;
  }
  const caveat = inversions.length > 0 ? 'there may be more' : 'this proves nothing';
  return `${found} in what was recorded${suppressed}. The recording is incomplete, so ${caveat}.`;
}
