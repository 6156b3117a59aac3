// Signals are the job's to handle.
import { readStat } from '../../linux/proc/process-table';
import { trace } from '../../model/trace';
import { send, type ProcessTree } from './process-tree';

/** A terminal sends these to the whole of its foreground process group. */
function mayBeTyped(signal: NodeJS.Signals): boolean {
  return (signal === 'SIGINT' || signal === 'SIGQUIT') && readStat(process.pid)?.foreground === true;
}

export function forwardToProgram(signal: NodeJS.Signals, pid: number): void {
  if (!mayBeTyped(signal)) send(pid, signal);
}

/** `hadStarted` is false for a signal that came before the program did, which no terminal has sent it. */
export function forwardToJob(signal: NodeJS.Signals, tree: ProcessTree, hadStarted: boolean): void {
  trace(`Passing ${signal} on`);
  const served = hadStarted && mayBeTyped(signal) ? readStat(process.pid)?.group : undefined;
  for (const { pid, group } of tree.members()) if (group !== served) send(pid, signal);
}
