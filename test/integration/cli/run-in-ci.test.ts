import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { lockscope, shellScript, startLockscope } from '../../support/cli';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { assertFault, leakCheck, until } from './support';

const outcomes = () => compile('ctest_project/outcomes.c');
const dumpIn = (...path: string[]) => assertValidDump(readFileSync(join(...path), 'utf8'));
const SOON = ['--all-blocked-seconds', '0.2'];

describe('lockscope run in CI', () => {
  it('gives the right result for each test of a CMake project under ctest', async () => {
    const cwd = scratchFolder();
    execFileSync('cmake', [join(ROOT, 'test/programs/ctest_project'), '-DCMAKE_BUILD_TYPE=Debug'], { cwd });
    execFileSync('cmake', ['--build', '.'], { cwd });
    const { env, assertNothingLeft } = leakCheck();
    const { status, stderr } = await lockscope(
      [
        'run',
        ...SOON,
        '--fail-on-hang',
        '--keep-going',
        '--output-dir',
        'hangs',
        '--',
        'ctest',
        '--output-junit',
        'junit.xml',
      ],
      { cwd, env: { ...env, GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: ROOT } },
    );
    const results = [
      ...readFileSync(join(cwd, 'junit.xml'), 'utf8').matchAll(/<testcase name="(\w+)".* status="(\w+)"/g),
    ];
    assert.deepEqual(
      [status, ...results.map(([, name, result]) => `${name} ${result}`)],
      [3, 'deadlocks fail', 'passes run', 'loses_wakeup fail', 'fails fail'],
    );
    const files = readdirSync(join(cwd, 'hangs')).sort();
    assert.match(files.join(), /^deadlocks-\d+\.lockscope,loses_wakeup-\d+\.lockscope$/);
    assert.match(readFileSync(join(cwd, 'hangs', files[1]), 'utf8'), /outcomes\.c:51/);
    assert.match(stderr, RegExp(`^lockscope: deadlocks \\(pid \\d+\\): Deadlock.* in hangs/${files[0]}\\.$`, 'm'));
    assert.match(
      stderr,
      /^::error file=test\/programs\/ctest_project\/outcomes\.c,line=16,title=.*Deadlock::deadlocks /m,
    );
    assert.equal(stderr.match(/^::error /gm)?.length, 2);
    assertNothingLeft();
  });

  it('warns in one line when it exits with 0 after ending the program', async () => {
    const { status, stdout, stderr } = await lockscope(['run', '-f', 'json', outcomes(), 'deadlocks']);
    assert.deepEqual([status, assertValidDump(stdout).reason], [0, 'hang']);
    assert.equal(stderr.match(/^lockscope: Exiting with 0 .*--fail-on-hang/gm)?.length, 1);
  });

  it('fails on a timeout with --fail-on-hang, and has every process in the one dump, the awaited one first', async () => {
    const job = `${compile('many_workers.c')} 20 & tail -f /dev/null & sleep 1000; true`;
    const args = ['run', '--timeout', '0.5', '--fail-on-hang', '-f', 'json', 'sh', '-c', job];
    const { status, stdout, stderr } = await lockscope(args);
    const { reason, target, processes } = assertValidDump(stdout);
    assert.deepEqual([status, reason, target.program, processes?.length], [3, 'timeout', 'sleep', 3]);
    assert.doesNotMatch(stderr, /Exiting with 0/);
  });

  it('gives each process a file on a timeout, and begins with the one that is deadlocked', async () => {
    const folder = join(scratchFolder(), 'new/folder');
    const job = `${outcomes()} deadlocks & sleep 1000; true`;
    const { stderr } = await lockscope([
      'run',
      '--timeout',
      '0.5',
      '--grace',
      '100',
      '-f',
      'json',
      '--output-dir',
      folder,
      'sh',
      '-c',
      job,
    ]);
    const dumps = [...stderr.matchAll(/timed out.* in (.*)\.$/gm)].map(([, file]) => dumpIn(file));
    assert.deepEqual([dumps.length, dumps[0].target.program, dumps[1].target.program], [3, 'outcomes', 'sleep']);
    assert.equal(readdirSync(folder).length, 3);
  });

  for (const [how, job] of [
    [
      'a shell',
      (server: string) => ['sh', '-c', `${server} loses_wakeup > /dev/null 2>&1 & sleep 1000; kill $!; exit 1`],
    ],
    [
      'a Python driver',
      (server: string) => [
        '/usr/bin/python3',
        '-c',
        `import subprocess as s; p = s.Popen(['${server}', 'loses_wakeup'], stdout=s.PIPE); s.call(['sleep', '1000']); p.kill(); exit(1)`,
      ],
    ],
  ] as const) {
    it(`ends nothing on a suspicion in a server that ${how} does not wait for`, async () => {
      const { env, processes } = leakCheck();
      const { child, outcome } = startLockscope(['run', '-v', ...SOON, '--fail-on-hang', ...job(outcomes())], { env });
      let trace = '';
      child.stderr.on('data', (text) => (trace += text));
      const looks = () => [...trace.matchAll(/The job waits for process (\d+)/g)];
      await until('the suspicion has been weighed three times', () => looks().length >= 3 || child.exitCode !== null);
      assert.ok(processes().includes(looks()[2]?.[1]));
      process.kill(Number(looks()[2][1]));
      const { status, stdout } = await outcome;
      assert.deepEqual({ status, stdout }, { status: 1, stdout: '' });
    });
  }

  for (const [where, job] of [
    ['beside a healthy server', 'sleep 1000 & "$0" loses_wakeup; true'],
    ['at the head of a pipeline', '"$0" loses_wakeup | cat'],
    ['in the background, once the shell waits for it', '"$0" loses_wakeup & sleep 1.5; wait'],
    ['under make and timeout', 'printf "all:\\n\\ttimeout 1000 $0 loses_wakeup" | make -j2 -s -f -'],
  ]) {
    it(`acts on a suspicion ${where}`, async () => {
      const { status, stdout } = await lockscope([
        'run',
        ...SOON,
        '--fail-on-hang',
        '-f',
        'json',
        'sh',
        '-c',
        job,
        outcomes(),
      ]);
      assert.deepEqual([status, assertValidDump(stdout).target.program], [3, 'outcomes']);
    });
  }

  it('lets a test that deadlocks until its alarm pass with --grace, and acts once the grace is over', async () => {
    const run = (grace: string, ...alarm: string[]) =>
      lockscope(['run', '--fail-on-hang', '--grace', grace, outcomes(), 'deadlocks', ...alarm]);
    const [patient, over] = await Promise.all([run('100', '2'), run('1')]);
    assert.deepEqual([patient.status, patient.stdout, over.status], [0, '', 3]);
  });

  it("keeps each dump of --keep-going with --output, and exits with the program's status", async () => {
    const cwd = scratchFolder();
    const job = '"$0" deadlocks; one=$?; "$0" deadlocks; echo $one $?; exit 9';
    const { status, stdout } = await lockscope(
      ['run', '--keep-going', '-o', 'hang.json', 'sh', '-c', job, outcomes()],
      { cwd },
    );
    assert.deepEqual([status, stdout], [9, '137 137\n']);
    assert.notEqual(dumpIn(cwd, 'hang.json').target.pid, dumpIn(cwd, 'hang.2.json').target.pid);
  });

  it('dumps a deadlock between a test and its helper once, under the name of the test', async () => {
    const test = `import subprocess as s; s.Popen(['seq', '1000000'], stdout=s.PIPE).wait()`;
    const job = ['sh', '-c', '/usr/bin/python3 -c "$0"; echo $?', test];
    const folder = scratchFolder();
    const { status, stdout } = await lockscope([
      'run',
      '--keep-going',
      '--fail-on-hang',
      '--output-dir',
      folder,
      ...job,
    ]);
    assert.deepEqual([status, stdout], [3, '137\n']);
    assert.match(readdirSync(folder).join(), /^python[\d.]*-\d+\.lockscope$/);
  });

  it('asks gdb about a long wait for readers, and acts only if that finds a cycle', async () => {
    const args = ['run', '-v', ...SOON, '--fail-on-hang', '-f', 'json', compile('reader_in_the_way.cc')];
    const [cycle, healthy] = [lockscope([...args, 'cycle']), startLockscope(args)];
    let trace = '';
    healthy.child.stderr.on('data', (text) => (trace += text));
    await until('gdb has looked', () => trace.includes('gdb found no hang') || healthy.child.exitCode !== null);
    healthy.child.stdin.end();
    assert.deepEqual([(await healthy.outcome).status, (await cycle).status], [0, 3]);
    assert.equal(assertValidDump((await cycle).stdout).findings[0].kind, 'probable-deadlock');
  });

  it("keeps the watcher's finding when gdb's dump says less", async () => {
    // This gdb first sends the main thread off into a signal handler, out of the cycle.
    const pid = join(scratchFolder(), 'pid');
    const gdb = shellScript('gdb', `kill -USR1 $(cat ${pid}); exec gdb "$@"`);
    const job = `echo $$ > ${pid}; exec ${outcomes()} deadlocks`;
    const { status, stdout } = await lockscope([
      'run',
      '--gdb',
      gdb,
      '--fail-on-deadlock',
      '-f',
      'json',
      'sh',
      '-c',
      job,
    ]);
    const { findings, threads, warningDetails } = assertValidDump(stdout);
    assert.deepEqual([status, findings[0].kind, warningDetails?.at(-1)?.code], [3, 'deadlock', 'findings-from-proc']);
    assert.ok(threads.every(({ frames }) => frames.length > 0));
  });

  it('refuses a folder that it cannot make before it starts the program', async () => {
    assertFault(await lockscope(['run', '--output-dir', '/dev/null/x', 'echo', 'ran']), /Cannot write into/);
  });
});
