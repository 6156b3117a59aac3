import { analyse } from '../analysis/analyse';
import { collect } from '../inspect/collect';
import { analyseWithSurroundings, readSurroundings } from '../inspect/surroundings';
import type { Capture } from '../model/capture';
import { explanationsOf } from '../model/labels';
import { isCertainHang, type Snapshot } from '../model/snapshot';
import { agentSource, type AgentChannel } from '../sources/protocol';
import type { CaptureSource } from '../sources/source';

/** Discovery is what takes long. It changes the verdict only by finding guards, which hold locks that record no owner. */
function needsGuards(capture: Capture): boolean {
  const { findings, edges = [] } = analyse(capture);
  return !findings.some(isCertainHang) && edges.some((edge) => edge.needs === 'all' && !edge.complete);
}

function captureVerdict(channel: AgentChannel): Promise<Capture> {
  const agent = agentSource(channel);
  let discovers = false;
  const source: CaptureSource = {
    ...agent,
    discover: async (request) => (discovers ? agent.discover(request) : { declared: [], symbols: [], warnings: [] }),
  };
  return collect(source, { onVerdict: (early) => (discovers = needsGuards(early)) });
}

export interface PausedThreads {
  /** gdb's number for the thread to show. */
  threadId: number;
  /** What each thread runs that has only the program's name, by the kernel's id. */
  runs: Map<number, string | undefined>;
}

export async function lookAtThreads(channel: AgentChannel, stopped: number, localPid?: number): Promise<PausedThreads> {
  const capture = await captureVerdict(channel);
  const snapshot = analyseWithSurroundings(capture, localPid ? await readSurroundings(localPid) : undefined);
  const runs = new Map(snapshot.threads.map((thread) => [thread.tid, thread.runs]));
  return { threadId: threadToShow(capture, snapshot, stopped), runs };
}

/** The root of the leading explanation, or else a thread that is in the user's own code. */
function threadToShow(capture: Capture, snapshot: Snapshot, stopped: number): number {
  const numbers = new Map(capture.threads.map(({ tid, debuggerId }) => [tid, debuggerId]));
  const withSource = new Set(
    snapshot.threads.filter(({ frames, site }) => site !== null && frames[site]?.path).map(({ tid }) => tid),
  );
  // The root may be gone, or in another process.
  const [leading] = explanationsOf(snapshot);
  const involved = [...(leading?.threads ?? []), ...(leading?.behind ?? [])].filter((tid) => numbers.has(tid));
  const byPreference = [
    ...involved,
    ...[...numbers.keys()].filter((tid) => numbers.get(tid) === stopped),
    ...withSource,
  ];
  const tid = byPreference.find((each) => withSource.has(each)) ?? involved[0];
  return (tid !== undefined && numbers.get(tid)) || stopped;
}
