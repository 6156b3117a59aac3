import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { renderJson } from '../../../src/report/json';
import { lockscope, startLockscope } from '../../support/cli';
import { CLI, scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { crowd } from '../../support/snapshots';
import { inShell, sharedDeadlock, until } from './support';

describe('the output and the exit status', () => {
  const target = sharedDeadlock();

  it('the ending of --output chooses the format, unless --format does', async () => {
    const folder = scratchFolder();
    for (const [name, start, ...options] of [
      ['a.json', /^\{/],
      ['a.HTML', /^<!doctype html/i],
      ['a.dot', /^digraph/],
      ['a.txt', /^Deadlock/m],
      ['b.json', /^digraph/, '--format', 'dot'],
    ] as const) {
      await lockscope(['check', '--pid', target.pid, '--output', join(folder, name), ...options]);
      assert.match(readFileSync(join(folder, name), 'utf8'), start);
    }
  });

  it('--fail-on-hang fails on a suspicion, which --fail-on-deadlock lets pass', async () => {
    const { pid } = spawn(compile('ctest_project/outcomes.c'), ['loses_wakeup']);
    try {
      await until('it waits', () => readFileSync(`/proc/${pid}/wchan`, 'utf8').includes('futex'));
      const saved = join(scratchFolder(), 'dump.json');
      for (const command of [
        ['dump', '--pid', pid!, '-o', saved],
        ['check', '--pid', pid!],
        ['show', saved],
      ]) {
        assert.equal((await lockscope([...command, '--fail-on-hang'])).status, 3);
      }
      assert.equal((await lockscope(['show', saved, '--fail-on-deadlock'])).status, 0);
    } finally {
      process.kill(pid!, 'SIGKILL');
    }
  });

  for (const output of ['-', '/dev/stdout']) {
    it(`a closed pipe behind --output ${output} keeps the verdict's status`, async () => {
      const { child, outcome } = startLockscope(['check', '--pid', target.pid, '--fail-on-deadlock', '-o', output]);
      child.stdout.destroy();
      const { status, stderr } = await outcome;
      assert.deepEqual({ status, stderr }, { status: 3, stderr: '' });
    });
  }

  it('a dump arrives whole through a non-blocking pipe that fills up', async () => {
    const file = join(scratchFolder(), 'large.json');
    writeFileSync(file, renderJson(crowd(1000)));
    const reader = `import fcntl, os, subprocess, sys, termios, time
output, input = os.pipe()
os.set_blocking(input, False)
child = subprocess.Popen(sys.argv[1:], stdout=input)
os.close(input)
room = fcntl.fcntl(output, 1032).to_bytes(4, sys.byteorder)  # F_GETPIPE_SZ
while fcntl.ioctl(output, termios.FIONREAD, bytes(4)) != room and child.poll() is None: time.sleep(0.01)
sys.stdout.buffer.write(os.fdopen(output, "rb").read())`;
    const command = ['-c', reader, process.execPath, CLI, 'show', file, '--format', 'json'];
    assert.equal(
      execFileSync('python3', command, { encoding: 'utf8', maxBuffer: 1 << 26 }),
      readFileSync(file, 'utf8'),
    );
  });

  it('--verbose traces the steps on stderr, and leaves the dump whole', async () => {
    const { stdout, stderr } = await lockscope(['dump', '--pid', target.pid, '--verbose', '-f', 'json']);
    assertValidDump(stdout);
    assert.match(stderr, /^lockscope: \[[\d.]+ s\] Lockscope \S+ dump, Node[^]*gdb[^]*Writing 3 threads/);
  });

  for (const command of ['dump --pid $PID', 'run --timeout 0.1 sleep 10']) {
    it(`${command} says so when it runs out of descriptors, wherever that happens`, async () => {
      const most = Number((await inShell(`node -p "fs.readdirSync('/proc/self/fd').length"`)).stdout);
      let failures = 0;
      for (let limit = most; ; limit += 2) {
        const { status, stderr } = await inShell(`ulimit -n ${limit}; lockscope ${command}`, { PID: `${target.pid}` });
        if (status === 0 && !/descriptors|too many open/i.test(stderr)) break;
        assert.match(stderr, /^lockscope: .*ran out of file descriptors.*ulimit -n/m, `with ${limit}: ${stderr}`);
        failures++;
      }
      assert.ok(failures > 0);
    });
  }
});
