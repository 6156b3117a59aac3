import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile, stage, type Staged } from '../../support/programs';

export type Mode = 'idle' | 'load';

const source = (name: string) => join(ROOT, 'test/programs/independent', name);

function start(command: string[]): Promise<Staged> {
  return stage(command, { LD_PRELOAD: compile('independent/allow_ptrace.c', { flags: ['-shared', '-fPIC'] }) });
}

/** The real interpreter, where `python3` is a version manager's script. */
const python = () => execFileSync('python3', ['-c', 'import sys; print(sys.executable)'], { encoding: 'utf8' }).trim();

/** Clients that each send a batch whenever an answer comes, until the server goes. */
function loadMemcached(socket: string): void {
  for (let client = 0; client < 8; client++) {
    const batch = Array.from({ length: 50 }, (_, key) => `set k${key} 0 0 5 noreply\r\nvalue\r\nget k${key}\r\n`).join(
      '',
    );
    const connection = connect(socket);
    connection.on('data', (data) => data.includes('VERSION') && connection.write(`${batch}version\r\n`));
    connection.on('error', () => connection.destroy()).write('version\r\n');
  }
}

async function memcached(mode: Mode): Promise<Staged> {
  const socket = join(scratchFolder(), 'memcached.socket');
  const server = ['memcached', '--unix-socket', socket, '--threads', '4', '--user', userInfo().username];
  const staged = await start(['sh', '-c', 'echo ready $$; exec "$@"', 'sh', ...server]);
  while (!existsSync(socket)) {
    if (staged.child.exitCode !== null) throw new Error('memcached did not start');
    await sleep(20);
  }
  if (mode === 'load') loadMemcached(socket);
  return staged;
}

export const REAL_PROGRAMS: Record<string, (mode: Mode) => Promise<Staged>> = {
  node: (mode) => start([process.execPath, source('workers.mjs'), mode]),
  java: (mode) => start(['java', '-Xmx64m', '-XX:-UsePerfData', source('Workers.java'), mode]),
  python3: (mode) => start([python(), source('workers.py'), mode]),
  memcached,
};
