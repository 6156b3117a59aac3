import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockscope, shellScript, startLockscope } from '../../support/cli';
import { CLI, scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { skip } from '../../support/skip';
import { assertRunning, inMounts, inShell, isAlive, leakCheck, until } from './support';

/** Starts a daemon that has no parent, session or environment of the job's, and prints its id. */
const DAEMON = '(env -i setsid sleep 1000 > /dev/null 2>&1 & echo $!)';

async function started(job: string, env = {}) {
  const running = startLockscope(['run', 'sh', '-c', job], { env });
  const [line] = await once(running.child.stdout, 'data');
  return { ...running, pid: parseInt(line, 10) };
}

/** Ends it if it is still there, so that a failure leaves nothing behind. */
function assertEnded(pid: number): void {
  assert.ok(pid > 0);
  if (!isAlive(pid)) return;
  process.kill(pid, 'SIGKILL');
  assert.fail(`process ${pid} has escaped`);
}

describe('the job under lockscope run', () => {
  it('is ended with its daemons', async () => {
    const { stdout } = await lockscope(['run', '--timeout', '0.3', 'sh', '-c', `${DAEMON}; exec sleep 1000`]);
    assertEnded(parseInt(stdout, 10));
  });

  it('is watched in its daemons too', async () => {
    const job = `(setsid ${compile('crowded_deadlock.c')} > /dev/null 2>&1 &); exec sleep 1000`;
    const { stdout } = await lockscope(['run', '--timeout', '20', '-f', 'json', 'sh', '-c', job]);
    const { reason, target } = assertValidDump(stdout);
    assert.deepEqual([reason, target.program], ['hang', 'crowded_deadlock']);
  });

  it('keeps its daemons when it ends by itself', async () => {
    const pid = parseInt((await lockscope(['run', 'sh', '-c', DAEMON])).stdout, 10);
    assertRunning(pid);
    process.kill(pid);
  });

  it('leaves no zombie of a daemon, which a script may be waiting to see gone', async () => {
    const job = `pid=$( ${DAEMON} ); kill $pid; while kill -0 $pid 2> /dev/null; do sleep 0.01; done; exit 4`;
    assert.equal((await lockscope(['run', '--timeout', '20', 'sh', '-c', job])).status, 4);
  });

  it('loses no process that starts as SIGTERM comes', async () => {
    const { child, outcome } = await started(`trap '${DAEMON}; exit' TERM; echo 0; while :; do sleep 0.1; done`);
    child.kill('SIGTERM');
    assertEnded(Number((await outcome).stdout.split('\n')[1]));
  });

  it('gets a signal in every process, while the program waits for them', async () => {
    const worker = shellScript('worker', `trap 'echo told; exit 6' HUP; echo 0; while :; do sleep 0.1; done`);
    const { child, outcome } = await started(`trap : HUP; setsid ${worker}; exit $?`);
    child.kill('SIGHUP');
    const { status, stdout } = await outcome;
    assert.deepEqual([status, stdout], [6, '0\ntold\n']);
  });

  it('gets SIGUSR1, which Node would take for itself', async () => {
    const { child, outcome } = await started(`trap 'exit 8' USR1; echo 0; while :; do sleep 0.1; done`);
    child.kill('SIGUSR1');
    assert.deepEqual(await outcome, { status: 8, signal: null, stdout: '0\n', stderr: '' });
  });

  it('does not outlive a Lockscope that is killed', async () => {
    const { env, processes } = leakCheck();
    const { child, pid } = await started(`${DAEMON}; sleep 1000`, env);
    child.kill('SIGKILL');
    await until('nothing is left', () => !isAlive(pid) && processes().length === 0);
  });
});

describe('the program under lockscope run inherits', () => {
  const SHOW = shellScript(
    'show',
    `exec < /dev/null; od -c /proc/$$/cmdline; tr '\\0' '\\n' < /proc/$$/environ | od -c
     ls /proc/self/fd/; grep ^SigIgn /proc/self/status; cat /proc/self/limits`,
  );
  const odd = `"$(printf 'caf\\351\\n.')"`;
  const line = (command: string) =>
    `trap '' HUP PIPE USR2 40; ulimit -Sn 300; exec 3< /dev/null 5> >(cat) 12< /dev/zero 200< /dev/null
     env -i PATH=/usr/bin:/bin:$(dirname $(which lockscope)) odd-name=1 BYTES=${odd} ${command} ${SHOW} ${odd} '' | grep -v '^$'`;
  const assertSame = async (shell: (line: string) => ReturnType<typeof inShell>) => {
    const { stdout, stderr } = await shell(`(${line('')}); echo; (${line('lockscope run --')})`);
    const [plain, below] = stdout.split('\n\n');
    assert.match(plain, /351[^]*^200$[^]*^Max open files +300/m);
    assert.deepEqual([stderr, below], ['', `${plain}\n`]);
  };

  it('descriptors, ignored signals, limits, and arguments and variables of any bytes', () => assertSame(inShell));

  it("the same where the only Python is gdb's", function () {
    if (process.getuid!() !== 0) skip(this, 'mounting takes root');
    return assertSame((text) => inMounts('mount --bind /dev/null /usr/bin/python3', text));
  });

  it('its descriptors and a warning where there is no Python at all', async function () {
    if (process.getuid!() !== 0) skip(this, 'mounting takes root');
    const text = 'PATH=$(dirname $(which lockscope)); lockscope run /bin/sh -c "echo passed >&7; exit 4" 7>&1';
    const { status, stdout, stderr } = await inMounts('mount --bind /dev/null /usr/bin/python3', text);
    assert.deepEqual([status, stdout], [4, 'passed\n']);
    assert.match(stderr, /With no Python/);
  });

  it("make's jobserver", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'Makefile'), 'all:\n\t+lockscope run -- $(MAKE) inner\ninner:\n\techo $(MAKEFLAGS)\n');
    const { stdout, stderr } = await inShell(`make -s -j3 -C ${folder}`);
    assert.equal(stderr, '');
    assert.match(stdout, /-j3 --jobserver/);
  });

  for (const command of ['lockscope', `node ${CLI}`]) {
    it(`what nohup has set, when started as ${command.split(' ')[0]}`, async () => {
      const log = join(scratchFolder(), 'log');
      const job = `sh -c 'echo ready; until [ -e ${log}.sent ]; do sleep 0.02; done; kill -HUP $$; echo survived; exit 4'`;
      const hangUp = `until [ -s ${log} ]; do sleep 0.02; done; kill -HUP $!; touch ${log}.sent; wait $!`;
      const { status } = await inShell(`nohup ${command} run ${job} > ${log} & ${hangUp}`);
      assert.deepEqual([status, readFileSync(log, 'utf8')], [4, 'ready\nsurvived\n']);
    });
  }

  it('a shell to run it, if it is a script with no #! line', async () => {
    const script = join(scratchFolder(), 'script');
    writeFileSync(script, 'exit $1\n', { mode: 0o755 });
    assert.equal((await lockscope(['run', script, '5'])).status, 5);
  });
});
