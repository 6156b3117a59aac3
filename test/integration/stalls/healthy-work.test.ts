import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { checkProcess } from '../../../src/inspect/check';
import { ProcessScan } from '../../../src/linux/proc/scan';
import { LockscopeError } from '../../../src/model/errors';
import { ROOT, scratchFolder } from '../../support/paths';
import { stopperOf } from '../../support/programs';

const ROUNDS = Number(process.env.LOCKSCOPE_CHECK_ROUNDS ?? 25);

const SERVER = `
import fcntl, os, socket
server = socket.socket(socket.AF_UNIX); server.bind("socket"); server.listen()
def serve():
    turn = open("turn", "w")
    while True:
        fcntl.flock(turn, fcntl.LOCK_EX); client, _ = server.accept(); fcntl.flock(turn, fcntl.LOCK_UN)
        client.sendall(client.recv(64)); client.close()
def ask():
    while True:
        with socket.socket(socket.AF_UNIX) as client:
            client.connect("socket"); client.sendall(b"hello"); client.recv(64)
for work in [serve] * 4 + [ask] * 2:
    if os.fork() == 0: work()
os.wait()`;

const QUEUES = `
from multiprocessing import Process, Queue
def fill(queue): queue.put(bytes(8 << 20))
while True:
    queue = Queue(); child = Process(target=fill, args=(queue,)); child.start()
    queue.get(); child.join()`;

const WRITER = `while :; do sqlite3 -cmd '.timeout 9000' db 'create table if not exists t(n); insert into t values (1)'; done`;

/** Each with the kind of wait that it must have been seen in, or the test would prove nothing. */
const WORK: Record<string, [script: string, resource: string]> = {
  'a parallel build': [
    `printf 'all: a b c d\\na b c d:\\n\\tgcc -w -pipe -c $$SOURCE -o $@.o\\n' >Makefile; while :; do make -s -j3; done`,
    'child',
  ],
  'shell pipelines': ['while :; do x=$(seq 300000 | tac | gzip -1 | gunzip | sort -n | tail -1); done', 'pipe'],
  'a pre-forking server under load': ['exec python3 -c "$SERVER"', 'file-lock'],
  'children that hand results over through threads and queues': ['exec python3 -c "$QUEUES"', 'pipe'],
  'writers that share a SQLite file': [`for i in 1 2 3; do ${WRITER} & done; wait`, 'child'],
};

describe('healthy work in several processes', () => {
  for (const [name, [script, resource]] of Object.entries(WORK)) {
    it(`gives no finding in ${ROUNDS} checks of ${name}`, async function () {
      this.timeout(120_000 + ROUNDS * 2000);
      const env = { ...process.env, SERVER, QUEUES, SOURCE: join(ROOT, 'test/programs/turmoil.c') };
      const job = spawn('sh', ['-c', script], { cwd: scratchFolder(), env, detached: true, stdio: 'ignore' });
      const stop = stopperOf(job);
      const seen = new Set<string>();
      try {
        for (let round = 0; round < ROUNDS || !seen.has(resource); round++) {
          // The whole job in one check, then one of its processes with only what that waits for.
          const members = new ProcessScan().descendantsOf(job.pid);
          const pid = round % 2 ? (members[round % members.length] ?? job.pid) : job.pid;
          try {
            const { findings, edges } = await checkProcess(pid, { children: pid === job.pid });
            assert.deepEqual(findings, []);
            for (const edge of edges) seen.add(edge.resource.kind);
          } catch (error) {
            if (
              !(error instanceof LockscopeError) ||
              !['process-ended', 'no-such-process'].includes(error.code) ||
              pid === job.pid
            )
              throw error;
            round--;
          }
        }
      } finally {
        stop();
        await once(job, 'exit');
      }
    });
  }
});
