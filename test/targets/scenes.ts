import assert from 'node:assert/strict';
import { join } from 'node:path';
import { dumpJson } from '../support/cli';
import { ROOT } from '../support/paths';
import { compileFor, prepared, startOn, type StagedOnTarget, type Toolchain } from '../support/toolchains';
import { cyclesOn, idleLocksOn, scenesOn } from './expected';
import { NamedDump, mapValues } from '../support/named';

const SCENES = ['mutexes', 'conds', 'rwlocks', 'others', 'idle'].map((name) =>
  join(ROOT, `test/programs/targets/${name}.c`),
);

export function compileScenes(target: Toolchain, flags: string[]): string {
  return compileFor(target, 'targets/scenes.c', [...SCENES, ...flags]);
}

export function stageScenes(target: Toolchain, flags: string[]): Promise<StagedOnTarget> {
  return startOn(target, compileScenes(target, flags));
}

export async function dumpNamed(staged: StagedOnTarget, gdb?: string): Promise<NamedDump> {
  await staged.settled();
  return new NamedDump(await dumpJson([...staged.dumpArgs, ...(gdb ? ['--gdb', gdb] : [])]), staged);
}

interface Setting {
  /** For `--gdb`. */
  gdb?(): string;
  /** Runs the program somewhere else than the target would. */
  start?(program: string): Promise<StagedOnTarget>;
}

interface Run {
  staged: StagedOnTarget;
  named: NamedDump;
}

function dumpBeforeTests(target: Toolchain, flags: string[], { gdb, start }: Setting): Run {
  const run = {} as Run;
  before(async function () {
    prepared(this, target);
    const path = gdb?.();
    run.staged = await (start ? start(compileScenes(target, flags)) : stageScenes(target, flags));
    run.named = await dumpNamed(run.staged, path);
  });
  after(() => run.staged?.stop());
  return run;
}

export function testWaits(target: Toolchain, run: Pick<Run, 'named'>, { stripped = false } = {}): void {
  for (const { title, waits, locks } of scenesOn(target, { stripped })) {
    it(`tells ${title}`, () => {
      const actual = {
        waits: mapValues(waits, (_, name) => run.named.waitOf(name)),
        locks: run.named.locksLike(locks),
      };
      assert.deepEqual(actual, { waits, locks });
    });
  }

  it('finds each deadlock whose owners are recorded, and nothing else', () => {
    const deadlocks = cyclesOn(target).map((threads) => ['deadlock', ...threads]);
    assert.deepEqual(run.named.findings(), deadlocks);
  });
}

/** The one suite that runs for every target and every gdb. */
export function testScenes(target: Toolchain, setting: Setting): void {
  describe('a program with debug info', () => {
    const run = dumpBeforeTests(target, ['-O0', '-g'], setting);
    testWaits(target, run);

    it('names the CPU and the libc', () => {
      const { arch, libc, libcVersion } = run.named.dump.target;
      assert.deepEqual([arch, libc], [target.arch, target.libc]);
      if (libc === 'glibc') assert.ok(run.staged.lines.includes(`glibc ${libcVersion}`), `version ${libcVersion}`);
    });

    it('names each lock as the source does', () => {
      const { lookalike, fair, ...locks } = run.staged.addresses;
      assert.ok(lookalike && fair);
      const names = mapValues(locks, (_, name) => run.named.lock(name)?.name);
      assert.deepEqual(Object.values(names), Object.keys(locks));
    });

    it("leads to each waiting thread's own function", () => {
      const expected = { 'checked 0 1': 'take_both', veteran: 'consume', 'late reader': 'read_it', joiner: 'join' };
      const sites = mapValues(expected, (_, name) => {
        const { frames, site } = run.named.thread(name);
        return frames[site ?? -1]?.function;
      });
      assert.deepEqual(sites, expected);
    });

    if (target.libc === 'musl') {
      it('says what would make the missing owners visible', () => {
        assert.match(run.named.dump.warnings.join('\n'), /records no owner.*errorcheck/);
      });
    }

    it('decodes the locks that nobody waits for', () => {
      assert.deepEqual(run.named.locksLike(idleLocksOn(target)), idleLocksOn(target));
    });

    it('says the same in a second dump, when timed waits have been restarted', async () => {
      const facts = ({ dump }: NamedDump) => [
        dump.threads.map(({ tid, wait }) => [tid, wait]),
        dump.locks,
        dump.findings,
      ];
      assert.deepEqual(facts(await dumpNamed(run.staged, setting.gdb?.())), facts(run.named));
    });
  });

  describe('an optimised, stripped program', () => {
    testWaits(target, dumpBeforeTests(target, ['-O2', '-s'], setting), { stripped: true });
  });
}
