import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Capture } from '../../../src/model/capture';
import { DEFAULT_LIMITS } from '../../../src/model/limits';
import type { Snapshot } from '../../../src/model/snapshot';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { gdbOfVersion } from '../../support/gdbs';
import { attachedTo, inGdb } from '../../support/in-gdb';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile, stage, withStaged, type Staged } from '../../support/programs';
import { DOORS, assertFault, copyInto, deadlockedOn, gcore, installLibraryDeadlock, sitesOf } from './support';

const UNNAMED = [null, null];
const output = (...[file, ...args]: string[]) => execFileSync(file, args, { encoding: 'utf8' });
const codesOf = ({ warningDetails = [] }: Snapshot) => warningDetails.map(({ code }) => code);

/** Moves a file's symbols and debug info into a folder of their own, and gives that file. */
function strip(file: string): string {
  const debugFile = join(scratchFolder(), 'symbols.dbg');
  output('objcopy', '--only-keep-debug', file, debugFile);
  output('objcopy', '--strip-all', `--add-gnu-debuglink=${debugFile}`, file);
  return debugFile;
}

function install(flags = ['-O0', '-g']): { program: string; debugFile: string } {
  const program = copyInto(scratchFolder(), compile('crowded_deadlock.c', { flags }), 'server');
  return { program, debugFile: strip(program) };
}

describe('a stripped program', () => {
  let program: string, debugFile: string, buildId: string, core: string, target: Staged;

  before(async () => {
    ({ program, debugFile } = install());
    buildId = /Build ID: (\w+)/.exec(output('readelf', '-n', program))![1];
    target = await stage(program);
    core = gcore(target.pid);
  });
  after(() => target.stop());

  it('has frames that addr2line turns into lines later', async () => {
    for (const source of [
      ['--pid', target.pid],
      ['--core', core],
      ['--remote', `| gdbserver --attach - ${target.pid}`, '--program', program, '--sysroot', '/'],
    ]) {
      const snapshot = await dumpJson(source);
      assert.deepEqual(deadlockedOn(snapshot), UNNAMED);
      const { frames } = snapshot.threads.find(({ tid }) => tid === target.tids.left)!;
      const frame = frames.find(({ module }) => module === 'server')!;
      assert.equal(frame.buildId, buildId);
      assert.match(
        output('addr2line', '-f', '-e', debugFile, frame.offset!),
        /^pass_through\n.*crowded_deadlock\.c:1\d/,
      );
    }
  });

  for (const [how, place] of Object.entries({
    'by its build id': () => `.build-id/${buildId.slice(0, 2)}/${buildId.slice(2)}.debug`,
    'by its link': () => 'symbols.dbg',
    'by its name': () => 'server.debug',
  })) {
    it(`gets its names from --debug-dir ${how}`, async () => {
      const folder = scratchFolder();
      mkdirSync(dirname(join(folder, place())), { recursive: true });
      copyInto(folder, debugFile, place());
      const snapshot = await dumpJson(['--pid', target.pid, '--debug-dir', scratchFolder(), '--debug-dir', folder]);
      assert.deepEqual([deadlockedOn(snapshot), sitesOf(snapshot)], [DOORS, ['pass_through', 'pass_through']]);
    });
  }

  it('gets them for a core too', async () =>
    assert.deepEqual(deadlockedOn(await dumpJson(['--core', core, '--debug-dir', dirname(debugFile)])), DOORS));

  it('gets none from the debug file of another build', async () => {
    const other = dirname(install(['-O1', '-g']).debugFile);
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--debug-dir', other])), UNNAMED);
  });

  it('refuses a --debug-dir that is no folder', async () =>
    assertFault(await lockscope(['dump', '--pid', target.pid, '--debug-dir', debugFile]), /not a folder.*--debug-dir/));

  it('takes a debug file given as --program for what it is, and refuses it without the program', async () => {
    const snapshot = await dumpJson(['--core', core, '--program', debugFile]);
    assert.deepEqual([deadlockedOn(snapshot), snapshot.warnings], [DOORS, []]);
    assertFault(await lockscope(['dump', '--remote', '| false', '--program', debugFile]), /only debug info/);
    renameSync(program, `${program}.away`);
    const outcome = await lockscope(['dump', '--core', core, '--program', debugFile]);
    renameSync(`${program}.away`, program);
    assertFault(outcome, /only debug info.*--debug-dir/);
  });

  for (const [kind, flags] of Object.entries({ with: [], without: ['-Wl,--build-id=none'] })) {
    it(`follows its debug link after it was replaced on disk, ${kind} a build id`, () => {
      const { program, debugFile } = install(['-O0', '-g', ...flags]);
      copyInto(dirname(program), debugFile, 'symbols.dbg');
      return withStaged(program, async ({ pid }) => {
        rmSync(program);
        copyInto(dirname(program), '/bin/true', 'server');
        assert.deepEqual(deadlockedOn(await dumpJson(['--pid', pid])), DOORS);
      });
    });
  }

  it("gets a library's names from --debug-dir", () => {
    const folder = scratchFolder();
    const host = installLibraryDeadlock(folder, 'old');
    const debugFile = strip(join(folder, 'libhang.so'));
    return withStaged(host, async ({ pid }) => {
      const names = deadlockedOn(await dumpJson(['--pid', pid, '--debug-dir', dirname(debugFile)]));
      assert.deepEqual(names, ['old_lock']);
    });
  });
});

describe('a program that was built with -gsplit-dwarf', () => {
  function build(...more: string[]): string {
    const folder = scratchFolder();
    const programs = join(ROOT, 'test/programs');
    const gcc = (...args: string[]) => execFileSync('gcc', ['-g', '-pthread', ...args], { cwd: folder });
    gcc('-gsplit-dwarf', '-c', join(programs, 'crowded_deadlock.c'));
    gcc('crowded_deadlock.o', ...more, '-o', 'split');
    return join(folder, 'split');
  }

  function withoutDwo(program: string): string {
    for (const name of readdirSync(dirname(program))) if (name.endsWith('.dwo')) rmSync(join(dirname(program), name));
    return program;
  }

  async function assertVerdict(pid: number, gdb: string): Promise<void> {
    const snapshot = await dumpJson(['--pid', pid, '--gdb', gdb]);
    assert.deepEqual(deadlockedOn(snapshot), ['doors', 'doors+40']);
    assert.deepEqual(sitesOf(snapshot), ['pass_through', 'pass_through']);
    assert.equal(codesOf(snapshot)[0], 'dwo-missing');
    assert.match(snapshot.warnings[0], /-gsplit-dwarf.*crowded_deadlock\.dwo/);
  }

  it('has its names, and no warning, while its .dwo files are there', () =>
    withStaged(build(), async ({ pid }) => {
      const snapshot = await dumpJson(['--pid', pid]);
      assert.deepEqual([deadlockedOn(snapshot), codesOf(snapshot)], [DOORS, []]);
    }));

  it('loses names without them, and never the verdict, on any gdb', function () {
    this.timeout(600_000); // The first run downloads them.
    return withStaged(withoutDwo(build()), async ({ pid }) => {
      for (const gdb of [bareGdb(), gdbOfVersion('10'), gdbOfVersion('newest')]) await assertVerdict(pid, gdb);
    });
  });

  it("gives an editor's gdb every thread's registers, and the cause", () =>
    withStaged(withoutDwo(build()), async (staged) => {
      const capture = inGdb<Capture>(attachedTo(staged), 'result = ask("threads", limits=given)', DEFAULT_LIMITS);
      assert.deepEqual(
        capture.threads.map(({ registers, stack }) => 'sp' in registers && capture.stacks[stack].length > 0),
        [true, true, true],
      );
      assert.match(JSON.stringify(capture.warnings), /-gsplit-dwarf/);
    }));

  it('keeps the verdict when only some of its units are split', () => {
    const whole = join(scratchFolder(), 'whole.c');
    writeFileSync(whole, '#include <pthread.h>\npthread_cond_t unused;\npthread_rwlock_t idle;\n');
    return withStaged(withoutDwo(build(whole)), ({ pid }) => assertVerdict(pid, bareGdb()));
  });
});
