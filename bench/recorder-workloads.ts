// The programs that bench/recorder.ts measures. Each can do a share of its work, as Helgrind is too slow for all of it.
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT, scratchFolder } from '../test/support/paths';
import { compile } from '../test/support/programs';

export interface Job {
  command: string[];
  /** The same, rebuilt with ThreadSanitizer. */
  sanitized?: string[];
  /** Puts load on a server, and then ends it. */
  drive?(): Promise<void>;
}

export interface Workload {
  name: string;
  job(share: number): Job;
}

function loop(threads: number, level: string, share: number): Job {
  const command = (...flags: string[]): string[] => [
    compile(join(ROOT, 'bench/recorder-loop.c'), { flags: [level, '-g', ...flags] }),
    ...[Math.round(30e6 * share), threads].map(String),
  ];
  return { command: command(), sanitized: command('-fsanitize=thread') };
}

function sqlite(share: number): Job {
  const script = `
    create table t(id integer primary key, name text, size integer);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < ${Math.round(200_000 * share)})
      insert into t select i, printf('name %d', i * 7919 % 100003), i % 977 from n;
    create index by_name on t(name);
    select count(distinct upper(name)), sum(length(name || size)) from t;
    select size, max(name) from t group by size;`;
  return { command: ['sqlite3', ':memory:', script] };
}

function zstd(share: number): Job {
  const input = join(scratchFolder(), 'input');
  writeFileSync(input, readFileSync(process.execPath).subarray(0, Math.round(64e6 * share)));
  return { command: ['zstd', '-T2', '-q', '-c', input] };
}

/** Sends batches of 18 gets and 2 sets over 10,000 keys, each batch once the last is answered. */
async function client(socket: string, batches: number, seed: number): Promise<void> {
  const connection = connect(socket).setEncoding('latin1');
  const answers = connection[Symbol.asyncIterator]();
  for (let batch = 0; batch < batches; batch++) {
    const requests = Array.from({ length: 20 }, (_, index) => {
      const key = `key${((batch * 20 + index) * 7919 + seed + batch) % 10_000}`;
      return index % 10 === 0 ? `set ${key} 0 0 32\r\n${'v'.repeat(32)}\r\n` : `get ${key}\r\n`;
    });
    connection.write(`${requests.join('')}mn\r\n`);
    for (let answer = ''; !answer.endsWith('MN\r\n');) {
      const { value, done } = await answers.next();
      if (done) throw new Error('memcached closed the connection');
      answer += value;
    }
  }
  connection.destroy();
}

function memcached(share: number): Job {
  const socket = join(scratchFolder(), 'socket');
  const user = process.getuid?.() === 0 ? ['-u', 'root'] : [];
  const drive = async (): Promise<void> => {
    for (let waited = 0; !existsSync(socket) && waited < 2000; waited++) await sleep(10);
    await sleep(50);
    await Promise.all([0, 1, 2, 3].map((seed) => client(socket, Math.round(5000 * share), seed)));
    await once(connect(socket).end('shutdown\r\n').resume(), 'close');
  };
  return { command: ['memcached', ...user, '-s', socket, '-t', '2', '-A'], drive };
}

export const WORKLOADS: Workload[] = [
  { name: 'lock and unlock, uncontended', job: (share) => loop(2, '-O2', share) },
  { name: 'the same at `-O0`, with no second thread', job: (share) => loop(1, '-O0', share) },
  { name: '`sqlite3`, 200,000 rows', job: sqlite },
  { name: '`zstd -T2`, 64 MB', job: zstd },
  { name: '`memcached`, 400,000 requests', job: memcached },
];
