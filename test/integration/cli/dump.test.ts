import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { version } from '../../../package.json';
import { bareGdb, dumpJson, lockscope, shellScript } from '../../support/cli';
import { GDB_VERSIONS, gdbOfVersion } from '../../support/gdbs';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import * as support from './support';
import { DOORS, assertRunning, deadlockedOn, gdbWith, onTerminal, sitesOf, leakCheck, until } from './support';

describe('lockscope dump --pid', () => {
  const target = support.sharedDeadlock('2');

  it('prints the deadlock as plain text, exits with 0 and leaves nothing behind', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const { status, stdout, stderr } = await lockscope(['dump', '--pid', target.pid], { env });
    assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
    assert.match(stdout, /deadlock[^]*doors\[0\][^]*crowded_deadlock\.c:13/i);
    assert.ok(!stdout.includes('\x1b'));
    assertRunning(target.pid);
    assertNothingLeft();
  });

  it('exits with 3 under --fail-on-deadlock, after writing a dump that show prints again', async () => {
    const saved = join(scratchFolder(), 'hang.json');
    const dumped = await lockscope(['dump', '-p', target.pid, '-f', 'json', '-o', saved, '--fail-on-deadlock']);
    assert.deepEqual([dumped.status, dumped.stdout], [3, '']);
    assert.deepEqual(deadlockedOn(assertValidDump(readFileSync(saved, 'utf8'))), DOORS);
    const starts = { text: /deadlock/i, json: /^\{/, dot: /^digraph/, html: /^<!doctype html>/i };
    for (const [format, start] of Object.entries(starts)) {
      const shown = await lockscope(['show', saved, '--format', format, '--fail-on-deadlock']);
      assert.equal(shown.status, 3, shown.stderr);
      assert.match(shown.stdout, start);
    }
    assert.match((await support.inShell(`cat ${saved} | lockscope show -`)).stdout, /doors\[1\]/);
  });

  it('exits with 0 under --fail-on-deadlock when nothing hangs', () =>
    withStaged(['/bin/sh', '-c', 'echo ready $$; read line'], async ({ pid }) => {
      assert.equal((await lockscope(['dump', '--pid', pid, '--fail-on-deadlock'])).status, 0);
    }));

  it('takes the id of any thread for its process', async () => {
    const dump = await dumpJson(['--pid', target.tids.right, '--gdb', bareGdb()]);
    assert.deepEqual([dump.target.pid, dump.threads.length], [target.pid, 5]);
  });

  it('passes the limits on, and the warning names the option', async () => {
    const dump = await dumpJson(['--pid', target.pid, '--max-frames', '2', '--gdb', bareGdb()]);
    assert.equal(Math.max(...dump.threads.map(({ frames }) => frames.length)), 2);
    assert.match(dump.warnings.join(), /--max-frames/);
  });

  it('uses colour on a terminal, unless NO_COLOR is set', async () => {
    const hasColour = async (env: NodeJS.ProcessEnv) => {
      const { stdout } = await onTerminal(`lockscope dump --pid ${target.pid}`, env);
      assert.match(stdout, /doors\[0\]/);
      return stdout.split('\x1b').some((part, index) => index > 0 && /^\[[\d;]+m/.test(part));
    };
    assert.deepEqual([await hasColour({}), await hasColour({ NO_COLOR: '1' })], [true, false]);
  });

  it('shows progress on a terminal while gdb is slow, and erases it', async () => {
    const slow = shellScript('gdb', 'sleep 1.2; exec gdb "$@"');
    const { stdout } = await onTerminal(`lockscope dump --pid ${target.pid} --gdb ${slow} --output /dev/null`);
    assert.match(stdout, /Starting gdb\.\.\. \d s \(Ctrl-C cancels\)/);
    assert.ok(stdout.endsWith('\r\x1b[K'));
  });

  it('leaves a stopped process stopped', () =>
    withStaged(compile('crowded_deadlock.c'), async ({ pid }) => {
      process.kill(pid, 'SIGSTOP');
      await support.untilStopped(pid);
      assert.deepEqual(deadlockedOn(await dumpJson(['--pid', pid])), DOORS);
      await support.untilStopped(pid);
      process.kill(pid, 'SIGCONT');
      assertRunning(pid);
    }));

  it('writes nothing to a static program, in which plain gdb plants a breakpoint as it attaches', () =>
    withStaged(compile('crowded_deadlock.c', { flags: ['-g', '-static'] }), async ({ pid }) => {
      const gdb = gdbWith(
        `gdb.events.stop.connect(lambda _: gdb.parameter('may-write-memory') and gdb.execute('quit 9'))`,
      );
      assert.deepEqual(deadlockedOn(await dumpJson(['--pid', pid, '--gdb', gdb])), DOORS);
    }));

  it('dumps a process whose threads come and go under a hail of signals, and loses none of those', () =>
    withStaged(compile('restless.c'), async ({ pid, child }) => {
      for (let round = 0; round < Number(process.env.LOCKSCOPE_RESTLESS_DUMPS ?? 3); round++) {
        assert.deepEqual((await dumpJson(['--pid', pid, '--gdb', bareGdb()])).findings, []);
      }
      child.kill('SIGTERM');
      assert.deepEqual(await once(child, 'exit'), [0, null]);
    }));

  it('does without libthread_db', async () => {
    const gdb = gdbWith(`gdb.execute('set libthread-db-search-path /nonexistent')`);
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--gdb', gdb])), DOORS);
  });

  it('does without a libthread_db that will not load', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'libthread_db.so.1'), readFileSync(support.library('unrelated')));
    const gdb = gdbWith(`gdb.execute('set libthread-db-search-path ${folder}')`);
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--gdb', gdb])), DOORS);
  });

  for (const name of ['system', ...GDB_VERSIONS] as const) {
    it(`covers every thread of a process whose main thread has exited, with the ${name} gdb`, () =>
      withStaged([compile('crowded_deadlock.c'), '40', 'exit'], async ({ pid, tids }) => {
        await until('main has exited', () => !support.isAlive(pid));
        const dump = await dumpJson(['--pid', pid, '--gdb', name === 'system' ? 'gdb' : gdbOfVersion(name)]);
        const living = readdirSync(`/proc/${pid}/task`)
          .map(Number)
          .filter((tid) => tid !== pid);
        assert.deepEqual(dump.threads.map(({ tid }) => tid).sort(), living.sort());
        assert.deepEqual(deadlockedOn(dump), DOORS);
        assert.deepEqual(sitesOf(dump), ['pass_through', 'pass_through']);
        assert.equal(dump.threads.filter(({ wait }) => wait?.kind === 'cond').length, 40);
        assert.equal(dump.threads.find(({ tid }) => tid === tids.right)?.name, 'right');
        assert.deepEqual([dump.target.pid, dump.target.source, dump.warnings], [pid, 'live', []]);
        assertRunning(pid);
      }));
  }
});

describe('the other commands', () => {
  const target = support.sharedDeadlock();

  it('check finds the deadlock with no gdb', async () => {
    const args = ['check', '--pid', target.pid, '--format', 'json', '--fail-on-deadlock'];
    const { status, stdout } = await lockscope(args, { env: { PATH: '/nonexistent' } });
    const dump = assertValidDump(stdout);
    assert.deepEqual([status, dump.target.source, dump.findings[0].kind], [3, 'proc', 'deadlock']);
  });

  it('gdbinit prints one line that gives plain gdb the printers', async () => {
    const { stdout } = await lockscope(['gdbinit']);
    assert.match(stdout, /^source .*\n$/);
    const args = ['-nx', '-batch', '-iex', stdout.trim(), '-p', String(target.pid), '-ex', 'print doors[1]'];
    assert.match(execFileSync('gdb', args, { encoding: 'utf8', stdio: 'pipe' }), /locked by "right"/);
  });

  it('--version and --help print on stdout and exit with 0', async () => {
    assert.deepEqual(await lockscope(['--version']), { status: 0, signal: null, stdout: `${version}\n`, stderr: '' });
    const help = await lockscope(['run', '--help']);
    assert.deepEqual([help.status, help.stderr], [0, '']);
    assert.match(help.stdout, /^Usage: lockscope run[^]*--keep-running/);
  });

  for (const [args, message] of [
    [[], /Name a command/],
    [['dump'], /one of --pid, --core and --remote/],
    [['dump', '--pid', '1', '--core', 'core'], /one of --pid, --core and --remote/],
    [['dump', '--remote', 'socket'], /--remote needs --program/],
    [['dump', '--core', 'core', '--format', 'xml'], /no format "xml"/],
    [['check'], /Give --pid/],
    [['run', '--'], /Name the program/],
    [['show'], /Name the JSON dump/],
  ] as const) {
    it(`"lockscope ${args.join(' ')}" is wrong usage`, async () => {
      support.assertFault(await lockscope([...args]), message, 2);
    });
  }
});
