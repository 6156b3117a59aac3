import { analyse } from '../analysis/analyse';
import { agentSource, type AgentChannel } from '../sources/protocol';
import { collect } from '../inspect/collect';
import { isCertainHang } from '../model/snapshot';

/** gdb's number for the thread to show after a pause: one that hangs, or else one that is in the user's own code. */
export async function threadToShow(channel: AgentChannel, stopped: number): Promise<number> {
  // The verdict needs no names, and discovery is what takes long.
  const source = { ...agentSource(channel), discover: async () => ({ declared: [], symbols: [], warnings: [] }) };
  const capture = await collect(source);
  const { findings, threads } = analyse(capture);
  const numbers = new Map(capture.threads.map(({ tid, debuggerId }) => [tid, debuggerId]));
  const withSource = new Set(
    threads.filter(({ frames, site }) => site !== null && frames[site]?.path).map(({ tid }) => tid),
  );
  const hanging = findings
    .filter((each) => isCertainHang(each) || each.kind === 'timed-cycle')
    .flatMap((f) => f.threads);
  const byPreference = [
    ...hanging,
    ...[...numbers.keys()].filter((tid) => numbers.get(tid) === stopped),
    ...withSource,
  ];
  const tid = byPreference.find((each) => withSource.has(each)) ?? hanging[0];
  return (tid !== undefined && numbers.get(tid)) || stopped;
}
