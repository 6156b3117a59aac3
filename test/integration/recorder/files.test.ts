import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { judge } from '../../../src/analysis/recording/judge';
import { readRecording } from '../../../src/inspect/recording';
import { LockscopeError } from '../../../src/model/errors';
import { createRecordingFile, readRecordingFile } from '../../../src/sources/recording/file';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { skip } from '../../support/skip';
import { DIST, built, codesOf, newJob, record, runIn } from './support';

function written(content: string | Buffer): string {
  const path = join(scratchFolder(), 'file');
  fs.writeFileSync(path, content);
  return path;
}

function copyOf(file: string): string {
  const copy = join(scratchFolder(), 'program');
  fs.copyFileSync(file, copy);
  return copy;
}

describe("a recording's file", () => {
  let whole: Buffer;

  before(() => {
    const job = newJob();
    runIn(job, ['sh', '-c', '"$0" opposite; "$0" shared', built('orders.c')]);
    const bytes = fs.readFileSync(job.file);
    whole = Buffer.from(bytes.subarray(0, bytes.readUInt32LE(32)));
  });

  it('is private, takes little room, and is removed', async () => {
    const job = newJob({ file: undefined });
    await record([built('orders.c'), 'opposite'], job);
    const { mode, blocks } = fs.statSync(job.file);
    assertValidDump(JSON.stringify(await job.report()));
    job.remove();
    assert.deepEqual([mode & 0o777, blocks * 512 < 100_000, fs.existsSync(job.file)], [0o600, true, false]);
  });

  it('never takes the place of another file, nor is one written to', async () => {
    const file = written('precious'.repeat(1000));
    assert.throws(() => newJob({ file }), { code: 'recording-not-created' });
    assert.equal(
      runIn({ env: { ...newJob().env, LOCKSCOPE_RECORDING: file } }, [built('orders.c'), 'opposite']).status,
      0,
    );
    assert.equal(fs.readFileSync(file, 'utf8'), 'precious'.repeat(1000));
  });

  it('says when it has filled up', async () => {
    const job = newJob();
    createRecordingFile(job.file, undefined, 8192);
    const often = ['sh', '-c', 'for _ in $(seq 10); do "$0" opposite; done', built('orders.c')];
    const { recording } = await record(often, job);
    assert.deepEqual([recording.status, codesOf(recording.gaps)], ['incomplete', ['recording-file-full']]);
  });

  it('says when the disk has filled up, and the program lives', async function () {
    if (spawnSync('unshare', ['-rm', 'true']).status !== 0) skip(this, 'a small disk needs a user namespace');
    const [job, disk] = [newJob(), scratchFolder()];
    const script = `mount -t tmpfs -o size=16k none "$1" && cp --sparse=always "$2" "$1/recording" &&
      LD_PRELOAD="$3" LOCKSCOPE_RECORDING="$1/recording" "$0" array && cp "$1/recording" "$2"`;
    const command = ['unshare', '-rm', 'sh', '-c', script, built('orders.c'), disk, job.file, job.env.LD_PRELOAD];
    assert.equal(runIn({ env: {} }, command).status, 0);
    assert.deepEqual(codesOf((await job.facts()).recording.gaps), ['recording-disk-full']);
  });

  it("is refused when it is cut short, damaged, another version's or no recording", () => {
    const patched = (at: number, value: number) => Buffer.from(whole).fill(value, at, at + 1);
    const faults = [
      [whole.subarray(0, 100), 'damaged-recording'],
      [whole.subarray(0, whole.length - 8), 'damaged-recording'],
      [patched(4096 + 4, 99), 'damaged-recording'],
      [patched(16, 2), 'foreign-recording'],
      [Buffer.from('{}'), 'foreign-recording'],
    ] as const;
    for (const [bytes, code] of faults) assert.throws(() => readRecordingFile(written(bytes)), { code });
  });

  it('is read past a record whose writer was killed', () => {
    const { orders } = readRecordingFile(written(whole)).run;
    const unfinished = Buffer.from([...Array(16).fill(0), 16, 0, 0, 0, 0, 0, 0, 0, ...Array(8).fill(7)]);
    const bytes = Buffer.concat([whole, unfinished]);
    bytes.writeUInt32LE(bytes.length, 32);
    assert.deepEqual(readRecordingFile(written(bytes)).run.orders, orders);
  });

  it('gives a result or a plain error, whichever bytes are changed', () => {
    const change = fc.tuple(fc.integer({ min: 4096, max: whole.length - 1 }), fc.nat(255));
    const file = written('');
    const property = fc.property(fc.array(change, { minLength: 1, maxLength: 4 }), (changes) => {
      const bytes = Buffer.from(whole);
      for (const [at, value] of changes) bytes[at] = value;
      fs.writeFileSync(file, bytes);
      try {
        judge(readRecordingFile(file).run).facts(
          { frames: () => [], lock: () => null },
          { suppressions: [], gaps: [] },
        );
      } catch (error) {
        assert.equal(error instanceof LockscopeError && error.code, 'damaged-recording');
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('gives offsets, and not wrong lines, once the program has been rebuilt', async () => {
    const [job, program] = [newJob(), copyOf(built('orders.c'))];
    runIn(job, [program, 'opposite']);
    fs.copyFileSync(built('orders.c', '-O2'), program);
    const { inversions, warningDetails } = await readRecording(job.file, { dist: DIST });
    const { line, module, offset, buildId } = inversions![0].steps[0].heldAt;
    assert.deepEqual([line, module, codesOf(warningDetails)], [undefined, 'program', ['recorded-file-changed']]);
    assert.ok(offset && buildId);
  });

  it('still gives functions and lock names without gdb', async () => {
    const job = newJob({ gdb: '/nowhere/gdb' });
    const [{ held, heldAt }] = (await record([copyOf(built('orders.c')), 'opposite'], job)).inversions[0].steps;
    assert.deepEqual([held.name, heldAt.function, heldAt.line], ['a', 'nest', undefined]);
  });
});

describe('preparing a recording', () => {
  const cache = process.env.XDG_CACHE_HOME;
  beforeEach(() => (process.env.XDG_CACHE_HOME = scratchFolder()));
  afterEach(() => (cache === undefined ? delete process.env.XDG_CACHE_HOME : (process.env.XDG_CACHE_HOME = cache)));

  function installedAs(name: string): string {
    const dist = join(scratchFolder(), name);
    for (const part of ['recorder', 'lockscope-gdb.py'])
      fs.cpSync(join(DIST, part), join(dist, part), { recursive: true });
    return dist;
  }

  it('works from a folder with a space in its name', async () => {
    const { inversions } = await record([built('orders.c'), 'opposite'], newJob({ dist: installedAs('my tools') }));
    assert.equal(inversions.length, 1);
  });

  it('compiles the recorder where the package has no build for the CPU', async () => {
    const dist = installedAs('dist');
    fs.rmSync(join(dist, 'recorder/x86_64'), { recursive: true });
    assert.equal((await record([built('orders.c'), 'opposite'], newJob({ dist }))).inversions.length, 1);
  });

  it('says that a static program records nothing', async () => {
    const program = built('orders.c', '-static');
    const { recording } = await record([program, 'opposite'], newJob({ program }));
    assert.deepEqual([recording.status, codesOf(recording.gaps)], ['empty', ['static-program']]);
  });

  it("says that another user's setuid program will not be recorded", function () {
    if (process.getuid!() !== 0) skip(this, 'only root can give a file to another user');
    const program = copyOf(built('orders.c'));
    fs.chownSync(program, 65534, 65534);
    fs.chmodSync(program, 0o4755);
    assert.deepEqual(codesOf(newJob({ program }).warnings), ['setuid-program']);
  });

  it('refuses a program for a CPU that it has no recorder for', () => {
    const program = compile('recorder/orders.c', { compiler: 'i686-linux-gnu-gcc' });
    assert.throws(() => newJob({ program }), { code: 'cpu-not-recordable' });
  });

  it('takes the suppressions in the working folder, and counts what they leave out', async () => {
    const cwd = dirname(written(''));
    fs.writeFileSync(join(cwd, '.lockscope-suppressions'), '# Known.\nfunction:backwards\n');
    const job = newJob({ cwd });
    await record(['sh', '-c', '"$0" opposite; "$0" heap', built('orders.c')], job);
    for (const { inversions, recording } of [await job.facts(), await readRecording(job.file, { dist: DIST })]) {
      assert.deepEqual([inversions!.map(({ steps }) => steps[0].held.name), recording!.suppressed], [['a'], 1]);
    }
  });

  it('refuses a suppressions file that is missing or wrong, before anything runs', () => {
    assert.throws(() => newJob({ suppressions: '/nowhere' }), { code: 'suppressions-not-read' });
    assert.throws(() => newJob({ suppressions: written('lock:a\nrace:b\n') }), { code: 'bad-suppression' });
  });
});
