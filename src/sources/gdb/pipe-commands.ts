// The command of `target remote | COMMAND` leads a session of its own, and so outlives a gdb that is killed.
// gdbserver then spins for ever on its closed input, and keeps the target stopped.
import { setTimeout as sleep } from 'node:timers/promises';
import { signalGroup } from './process';
import { processTrees, readStat, type Stat } from '../../linux/proc/process-table';

const LONGEST_WAIT_MS = 1000;

export function pipeCommandsOf(session: number): Stat[] {
  const tree = processTrees((each) => each.session === session);
  const own = new Set(tree.filter((each) => each.session === session).map(({ pid }) => pid));
  return tree.filter(({ pid, parent }) => own.has(parent) && !own.has(pid));
}

export async function endPipeCommands(commands: Stat[]): Promise<void> {
  const runs = ({ pid, start }: Stat): boolean => {
    const now = readStat(pid);
    return now?.start === start && now.state !== 'Z';
  };
  for (const command of commands.filter(runs)) signalGroup(command, 'SIGTERM');
  for (let waited = 0; waited < LONGEST_WAIT_MS && commands.some(runs); waited += 10) await sleep(10);
}
