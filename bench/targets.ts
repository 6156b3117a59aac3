import { once } from 'node:events';
import { join } from 'node:path';
import { compile, stage } from '../test/support/programs';
import { debianTree } from '../test/support/unpack';

export const CROWD_SOURCE = join(__dirname, 'crowd.c');

/** A running process to measure on. */
export interface Target {
  pid: number;
  /** The longest time that it has been kept from running since this was last asked, in milliseconds. */
  longestStop(): Promise<number>;
  deadlock(): void;
  stop(): void;
}

async function start(command: string[], env?: NodeJS.ProcessEnv): Promise<Target> {
  const { pid, child, stop } = await stage(command, env);
  const [input, output] = [child.stdin!, child.stdout!.resume()];
  return {
    pid,
    stop,
    deadlock: () => input.write('d'),
    async longestStop() {
      input.write('g');
      const [answer] = await once(output, 'data', { signal: AbortSignal.timeout(60_000) });
      return Number(String(answer));
    },
  };
}

export function startCrowd(threads: number): Promise<Target> {
  return start([compile(CROWD_SOURCE), String(threads)]);
}

export function startPython(): Promise<Target> {
  const packages = ['python3.11-dbg', 'libpython3.11-dbg', 'libpython3.11-minimal', 'libpython3.11-stdlib'];
  const home = join(debianTree('python3-dbg', 'bookworm', packages), 'usr');
  return start([join(home, 'bin/python3.11d'), '-B', join(__dirname, 'crowd.py')], { PYTHONHOME: home });
}
