// What a snapshot gets once the analysis is over.
import type { Capture } from '../model/capture';
import type { Snapshot, Stall } from '../model/snapshot';
import type { RecordingTools } from './recording';

/** `hasNotRun` says it of one thread, for two readings that were `seconds` apart. */
export function withUnmovedRoots(snapshot: Snapshot, hasNotRun: (tid: number) => boolean, seconds: number): Snapshot {
  const mark = (stall: Stall): Stall => {
    if (!stall.threads.every(hasNotRun)) return stall;
    const who = stall.threads.length === 1 ? `Thread ${stall.threads[0]} has` : 'These threads have';
    const note = `${who} not run between two readings, ${Number(seconds.toPrecision(1))} s apart.`;
    return { ...stall, unmoved: true, notes: [...(stall.notes ?? []), note], message: `${stall.message} ${note}` };
  };
  return { ...snapshot, stalls: snapshot.stalls?.map(mark) };
}

export async function finish(
  snapshot: Snapshot,
  capture: Capture,
  time: Date,
  tools: RecordingTools = {},
  others: Capture[] = [],
): Promise<Snapshot> {
  const { formatVersion, target, ...rest } = snapshot;
  const stamped: Snapshot = { formatVersion, target, time: time.toISOString(), reason: 'asked', ...rest };
  if (![capture, ...others].some((each) => each.target.recorder)) return stamped;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loading it would slow every check
  return (require('./recording') as typeof import('./recording')).withRecording(stamped, capture, tools, others);
}
