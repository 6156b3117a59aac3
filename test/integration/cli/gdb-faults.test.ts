import assert from 'node:assert/strict';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { dumpJson, lockscope, shellScript } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { debianTree } from '../../support/unpack';
import {
  DOORS,
  assertFault,
  assertRunning,
  deadlockedOn,
  gdbWith,
  sharedDeadlock,
  leakCheck,
  untilStopped,
} from './support';

/** Python that runs the statement when gdb has attached that many threads. */
const afterThreads = (count: number, statement: string) =>
  `import os, time\ngdb.events.new_thread.connect(lambda event: event.inferior_thread.num == ${count} and ${statement})`;
const onceAttached = (statement: string) => `import os, time\ngdb.events.stop.connect(lambda _: ${statement})`;
/** As for a process of another CPU than x86-64, which is not copied. */
const attachingGdbWith = (python: string) => gdbWith(`import sys\nsys.modules['ctypes'] = None\n${python}`);

describe('a gdb that fails', () => {
  const target = sharedDeadlock('20');

  async function assertGdbFault(args: string[], message: RegExp, env = {}): Promise<void> {
    const left = leakCheck();
    assertFault(await lockscope(['dump', '--pid', target.pid, ...args], { env: { ...left.env, ...env } }), message);
    assertRunning(target.pid);
    left.assertNothingLeft();
  }

  it('is not installed', () => assertGdbFault([], /Cannot find gdb.*apt install gdb/, { PATH: '/nonexistent' }));

  it('is not executable', () => assertGdbFault(['--gdb', __filename], /Cannot run .*permission denied/));

  it('lies below a file', () => assertGdbFault(['--gdb', '/bin/sh/gdb'], /Cannot run .*not a directory/));

  it('is some other program', () => assertGdbFault(['--gdb', 'true'], /Check that it is a working gdb/));

  it('is too old to run the agent', () => {
    const banner = 'GNU gdb (GDB) Red Hat Enterprise Linux 7.6.1-120.el7';
    const gdb = shellScript('gdb', `[ "$1" = --version ] && echo '${banner}' || echo 'TypeError' >&2`);
    return assertGdbFault(['--gdb', gdb], /version 7\.6, which is too old.*gdb 10/);
  });

  it('runs the agent, but is too old', () =>
    assertGdbFault(['--gdb', gdbWith("gdb.VERSION = '9.2'")], /version 9\.2, which is too old/));

  it('was built without Python', function () {
    this.timeout(600_000); // The first run downloads it.
    const tree = debianTree('gdb-minimal', 'bullseye', ['gdb-minimal'], ['--with-dependencies']);
    const libraries = `${tree}/lib/x86_64-linux-gnu`;
    const loader = `${libraries}/ld-linux-x86-64.so.2 --library-path ${libraries}:${tree}/usr/lib/x86_64-linux-gnu`;
    const gdb = shellScript('gdb', `exec ${loader} ${tree}/usr/bin/gdb "$@"`);
    return assertGdbFault(['--gdb', gdb], /no working Python.*full gdb/);
  });

  it('hangs at its start', () =>
    assertGdbFault(['--gdb', shellScript('gdb', 'sleep 1000'), '--gdb-timeout', '1'], /did not answer.*--gdb-timeout/));

  it('hangs half way through attaching, and is ended with no option asking for it', () =>
    assertGdbFault(['--gdb', attachingGdbWith(afterThreads(10, 'time.sleep(1000)'))], /did not answer/));

  it('is killed half way through attaching', () =>
    assertGdbFault(['--gdb', attachingGdbWith(afterThreads(10, 'os.kill(os.getpid(), 9)'))], /killed by SIGKILL/));

  it('is killed while it holds the process still to copy it', () => {
    const dying = 'import os\nos.preadv = lambda *_: os.kill(os.getpid(), 9)';
    return assertGdbFault(['--gdb', gdbWith(dying)], /killed by SIGKILL/);
  });

  it('is killed once it has attached', () =>
    assertGdbFault(['--gdb', attachingGdbWith(onceAttached('os.kill(os.getpid(), 9)'))], /killed by SIGKILL/));

  it('is killed while attaching to a stopped process, which stays stopped', () =>
    withStaged([compile('crowded_deadlock.c'), '5'], async ({ pid }) => {
      process.kill(pid, 'SIGSTOP');
      await untilStopped(pid);
      const gdb = attachingGdbWith(afterThreads(3, 'os.kill(os.getpid(), 9)'));
      assertFault(await lockscope(['dump', '--pid', pid, '--gdb', gdb]), /killed by SIGKILL/);
      await untilStopped(pid);
    }));

  it('writes control characters, which do not reach the terminal', () =>
    assertGdbFault(
      ['--gdb', shellScript('gdb', String.raw`printf 'bad\033[2J\n' >&2; exit 9`)],
      /status 9.*bad\\x1b\[2J/,
    ));
});

describe("gdb's surroundings", () => {
  const target = sharedDeadlock();

  it('a .gdbinit that prints, prompts and fails is never read', async () => {
    const home = scratchFolder();
    mkdirSync(join(home, '.config/gdb'), { recursive: true });
    const script = `shell touch ${home}/ran\necho hello\\n\npython input("name? ")\nnonsense\n`;
    for (const name of ['.gdbinit', '.gdbearlyinit', '.config/gdb/gdbinit']) writeFileSync(join(home, name), script);
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid], { cwd: home, env: { HOME: home } })), DOORS);
    assert.ok(!existsSync(join(home, 'ran')));
  });

  it('a wrapper that chatters and outlives gdb does no harm', async () => {
    const gdb = shellScript('gdb', 'printf \'{"error":\'; echo noise >&2; gdb "$@"; echo done');
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--gdb', gdb])), DOORS);
  });

  it('debuginfod is not asked, even when it is switched on', async () => {
    let connections = 0;
    const server = createServer((socket) => (connections++, socket.destroy()));
    await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
    try {
      const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      const gdb = gdbWith("gdb.execute('set debug-file-directory /none')\ngdb.execute('set debuginfod enabled on')");
      const env = { DEBUGINFOD_URLS: url, DEBUGINFOD_CACHE_PATH: scratchFolder() };
      assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--gdb', gdb], { env })), DOORS);
      assert.equal(connections, 0);
    } finally {
      server.close();
    }
  });
});
