import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { compile, stopperOf } from '../test/support/programs';
import { debianTree } from '../test/support/unpack';

export const CROWD_SOURCE = join(__dirname, 'crowd.c');

/** A running process to measure on. */
export interface Target {
  pid: number;
  /** The longest time that it has been kept from running since this was last asked, in milliseconds. */
  longestStop(): Promise<number>;
  /** Lets a crowd deadlock. */
  deadlock(): void;
  stop(): void;
}

/** Resolves once the program has printed `ready`. */
async function start([file, ...args]: string[], env: NodeJS.ProcessEnv = {}): Promise<Target> {
  const ticker = compile(join(__dirname, 'ticker.c'), { flags: ['-O2', '-shared', '-fPIC'] });
  const child = spawn(file, args, {
    env: { ...process.env, ...env, LD_PRELOAD: ticker },
    stdio: ['pipe', 'pipe', 'inherit', 'pipe'],
    detached: true,
  });
  const [input, output, , line] = child.stdio as unknown as Duplex[];
  const target: Target = {
    pid: child.pid!,
    stop: stopperOf(child),
    deadlock: () => input.write('d'),
    async longestStop() {
      line.write('g');
      const [answer] = await once(line, 'data', { signal: AbortSignal.timeout(60_000) });
      return Number(String(answer));
    },
  };
  line.on('error', () => undefined);
  for await (const text of createInterface({ input: output })) if (text.startsWith('ready')) return target;
  throw new Error(`${file} ended before it was ready`);
}

export function startCrowd(threads: number): Promise<Target> {
  return start([compile(CROWD_SOURCE), String(threads)]);
}

export function startRing(threads: number): Promise<Target> {
  return start([compile(join(__dirname, 'ring.c')), String(threads)]);
}

export function startServer(): Promise<Target> {
  return start([compile(join(__dirname, 'server.cc'), { flags: ['-O2', '-g'] })]);
}

/** The Node that runs the benchmark, with so many megabytes of heap filled. */
export function startNode(megabytes: number): Promise<Target> {
  const script = `globalThis.heap = Buffer.alloc(${megabytes} << 20, 1); console.log('ready'); process.stdin.resume()`;
  return start([process.execPath, '-e', script]);
}

export function startPython(): Promise<Target> {
  const packages = ['python3.11-dbg', 'libpython3.11-dbg', 'libpython3.11-minimal', 'libpython3.11-stdlib'];
  const home = join(debianTree('python3-dbg', 'bookworm', packages), 'usr');
  return start([join(home, 'bin/python3.11d'), '-B', join(__dirname, 'crowd.py')], { PYTHONHOME: home });
}
