import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockscope, shellScript, startLockscope } from '../../support/cli';
import { shellQuoted } from '../../support/gdbs';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { skip } from '../../support/skip';
import {
  DOORS,
  assertFault,
  assertRunning,
  deadlockedOn,
  inMounts,
  inShell,
  onTerminal,
  sitesOf,
  leakCheck,
  until,
} from './support';

describe('lockscope run', () => {
  it('dumps a program as soon as it deadlocks, and ends it', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const { status, stdout } = await lockscope(['run', '--', compile('crowded_deadlock.c')], { env });
    assert.equal(status, 0);
    assert.match(stdout, /^ready \d+$[^]*deadlock[^]*crowded_deadlock\.c:13/im);
    assertNothingLeft();
  });

  it("finds the hang behind a wrapper script, and keeps the program's output out of the JSON", async () => {
    const { env, assertNothingLeft } = leakCheck();
    const wrapper = shellScript('wrapper', `trap '' TERM; sleep 1000 & ${compile('crowded_deadlock.c')}; echo after`);
    const { status, stdout, stderr } = await lockscope(['run', '-f', 'json', '--fail-on-deadlock', wrapper], { env });
    assert.deepEqual([status, deadlockedOn(assertValidDump(stdout))], [3, DOORS]);
    assert.match(stderr, /^ready \d+$/m);
    assertNothingLeft();
  });

  it('passes on arguments, input, output and the exit status, and prints nothing itself', async () => {
    const script = 'read line; echo "$line" "$@"; echo trouble >&2; exit 7';
    const { child, outcome } = startLockscope(['run', '--timeout', '100', 'sh', '-c', script, 'sh', '--help', '--']);
    child.stdin.end('typed\n');
    assert.deepEqual(await outcome, { status: 7, signal: null, stdout: 'typed --help --\n', stderr: 'trouble\n' });
  });

  it("gives a shell's status for a program that a signal ends", async () => {
    assert.equal((await lockscope(['run', '--', 'sh', '-c', 'kill -USR1 $$'])).status, 138);
  });

  it('dumps the program inside the wrapper when the timeout passes', async () => {
    const args = ['run', '--timeout', '1', '-f', 'json', '--fail-on-deadlock', '--', 'sh', '-c', 'sleep 1000; true'];
    const { status, stdout, stderr } = await lockscope(args);
    const dump = assertValidDump(stdout);
    assert.deepEqual([status, dump.target.program, dump.findings], [0, 'sleep', []]);
    assert.match(stderr, /timeout of 1 s has passed/);
  });

  it('dumps a program whose threads all stay blocked', async () => {
    const args = ['run', '--all-blocked-seconds', '1', '-f', 'json', '--', compile('woken_by_alarm.c'), '0'];
    assert.equal(assertValidDump((await lockscope(args)).stdout).findings[0].kind, 'all-blocked');
  });

  it('lets a blocked program be that a signal soon wakes', async () => {
    const { status, stdout } = await lockscope(['run', '--', compile('woken_by_alarm.c'), '2']);
    assert.deepEqual({ status, stdout }, { status: 42, stdout: '' });
  });

  it('leaves the program running with --keep-running', async () => {
    const output = join(scratchFolder(), 'dump.json');
    await inShell(`lockscope run --keep-running -f json -o ${output} ${compile('crowded_deadlock.c')} &> /dev/null`);
    const pid = assertValidDump(readFileSync(output, 'utf8')).target.pid!;
    assertRunning(pid);
    process.kill(pid, 'SIGKILL');
  });

  it('prints what /proc shows when there is no gdb', async () => {
    const args = ['run', '--gdb', '/nonexistent', '-f', 'json', '--fail-on-deadlock', compile('crowded_deadlock.c')];
    const { status, stdout } = await lockscope(args);
    const dump = assertValidDump(stdout);
    assert.deepEqual([status, dump.target.source], [3, 'proc']);
    assert.match(dump.warnings.join(), /no stacks.*Cannot find \/nonexistent/);
  });

  it('says when the program cannot be started', async () => {
    assertFault(await lockscope(['run', '--', 'no-such-program']), /Cannot run no-such-program.*\.\/no-such-program/);
  });

  it('passes SIGTERM on, and leaves nothing of a wrapper that dies of it', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const { child, outcome } = startLockscope(['run', '--', 'sh', '-c', 'sleep 1000 & echo started; wait'], { env });
    await new Promise((started) => child.stdout.once('data', started));
    child.kill('SIGTERM');
    assert.equal((await outcome).status, 143);
    assertNothingLeft();
  });

  it('ends gdb and the program when it is interrupted during the dump', async () => {
    const { env, processes, assertNothingLeft } = leakCheck();
    const gdb = shellScript('gdb', 'exec sleep 1000');
    const { child, outcome } = startLockscope(['run', '--gdb', gdb, compile('crowded_deadlock.c')], { env });
    await until('gdb has started', () => processes().length === 4);
    child.kill('SIGTERM');
    assert.equal((await outcome).signal, 'SIGTERM');
    assertNothingLeft();
  });

  it('leaves Ctrl-C on a terminal to the program, which gets it once', async () => {
    const ready = join(scratchFolder(), 'ready');
    const script = `trap 'echo caught' INT; touch ${ready}; sleep 100; sleep 0.5; exit 5`;
    const typing = `until [ -e ${ready} ]; do sleep 0.05; done; sleep 0.2; printf '\\3'`;
    const { status, stdout } = await onTerminal(`lockscope run -- sh -c ${shellQuoted(script)}`, {}, typing);
    assert.deepEqual([status, stdout.match(/caught/g)], [5, ['caught']]);
  });

  // Not every kernel has Yama, so its setting is mounted into place and its rule is checked by a wrapper around gdb.
  describe("under Yama's rule that only an ancestor may attach", () => {
    const yama =
      'mount -t tmpfs none /proc/sys/kernel; mkdir /proc/sys/kernel/yama; echo 1 > /proc/sys/kernel/yama/ptrace_scope';
    const underYama = (line: string, env = {}) => inMounts(yama, line, env);

    before(function () {
      if (process.getuid!() !== 0) skip(this, 'mounting takes root');
    });

    it('gdb and the watcher are ancestors of each process that hangs behind a wrapper', async () => {
      const { env, assertNothingLeft } = leakCheck();
      const folder = scratchFolder();
      const climb = (to: string) =>
        `pid=$(cat ${folder}/pid); while [ $pid != ${to} ]; do pid=$(cut -d ' ' -f 4 /proc/$pid/stat) || exit; done`;
      const gdb = shellScript('gdb', `${climb('$$')}; ${climb('$WATCHER')}; exec gdb "$@"`);
      const hang = `${compile('crowded_deadlock.c')} & echo $! > ${folder}/pid; wait`;
      const wrapper = shellScript('wrapper', `${hang}; ${hang}`);
      await underYama(`WATCHER=$$ exec lockscope run --keep-going --gdb ${gdb} -o ${folder}/a.json ${wrapper}`, env);
      for (const file of ['a.json', 'a.2.json']) {
        const dump = assertValidDump(readFileSync(join(folder, file), 'utf8'));
        assert.deepEqual(sitesOf(dump), ['pass_through', 'pass_through']);
      }
      assertNothingLeft();
    });

    it('a missing gdb costs only the stacks', async () => {
      const { stdout } = await underYama(`lockscope run --gdb /nonexistent -f json ${compile('crowded_deadlock.c')}`);
      assert.match(assertValidDump(stdout).warnings.join(), /no stacks.*Cannot find \/nonexistent/);
    });

    it('the program gets its input, environment, descriptors and signals as it would otherwise', async () => {
      const program = `sh -c 'cat; env | sort; ls /proc/$$/fd; grep ^Sig[IB] /proc/self/status; exit 7'`;
      const line = `echo typed | env -i PATH="$PATH" A="b c" lockscope run -- ${program}`;
      const [plain, below] = [await inShell(line), await underYama(line)];
      const withoutPath = (text: string) => text.replace(/^PATH=.*/m, '');
      assert.deepEqual([below.status, below.stderr, withoutPath(below.stdout)], [7, '', withoutPath(plain.stdout)]);
    });

    it('a program that cannot be started is reported', async () => {
      assertFault(await underYama('lockscope run -- /nonexistent'), /Cannot run \/nonexistent: no such file/);
    });
  });
});
