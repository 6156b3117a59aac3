import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Discovery } from '../../../src/model/capture';
import { DEFAULT_LIMITS } from '../../../src/model/limits';
import { gdbOfVersion } from '../../support/gdbs';
import { attachedTo, connectedTo, inGdb, onCoreOf, WITHOUT_LIBC_SYMBOLS } from '../../support/in-gdb';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile, withStaged, type Staged } from '../../support/programs';
import { compileFor, stageOn, toolchain } from '../../support/toolchains';
import { addressesByName, DISCOVER, discoverIn, messagesOf, wantedBy } from './discover';

const OTHER_FILES = ['far', 'data'].map((part) => join(ROOT, `test/programs/hiding_places_${part}.c`));
const hidingPlaces = (...flags: string[]) => compile('hiding_places.c', { flags: ['-g', ...OTHER_FILES, ...flags] });

/** Each thread has its own `mine`, and gdb finds thread-locals only with libthread_db. */
function assertFindsAllShown(staged: Staged, discovery: Discovery, { threadLocals = true } = {}): void {
  const { mine, twin, ...shown } = staged.addresses;
  const declared = discovery.declared.filter(({ name }) => name !== 'mine' && name !== 'twin');
  assert.deepEqual(addressesByName({ ...discovery, declared }), shown);
  const nameAt = (address: string) => discovery.declared.find((lock) => lock.address === address)?.name;
  if (twin) assert.equal(nameAt(twin), 'twin');
  if (mine && threadLocals) assert.equal(nameAt(mine), 'mine');
  assert.deepEqual(discovery.warnings, []);
}

describe('discovery', () => {
  for (const flags of [['-O0'], ['-O2'], ['-O2', '-static']]) {
    it(`names the locks of a C program as its source does, and no others, with ${flags.join(' ')}`, () =>
      withStaged(hidingPlaces(...flags), async (staged) => {
        assertFindsAllShown(staged, discoverIn(attachedTo(staged), wantedBy(staged)));
      }));
  }

  for (const level of ['-O0', '-O2']) {
    it(`names the locks of a C++ program without the library's members, with ${level}`, () =>
      withStaged(compile('hiding_places.cc', { flags: ['-g', level] }), async (staged) => {
        assertFindsAllShown(staged, discoverIn(attachedTo(staged), wantedBy(staged)));
      }));
  }

  it('finds locks after link-time optimisation, which leaves files without lines', () =>
    withStaged(hidingPlaces('-O2', '-flto'), async (staged) => {
      const found = addressesByName(discoverIn(attachedTo(staged), wantedBy(staged)));
      for (const name of ['only_data', 'qualified', 'forks[17]', 'given->guard'])
        assert.equal(found[name], staged.addresses[name], name);
    }));

  it('gives each lock its kind, and a local or a twin its scope', () =>
    withStaged(hidingPlaces('-O0'), async (staged) => {
      const { declared } = discoverIn(attachedTo(staged));
      const of = (name: string) =>
        declared.filter((lock) => lock.name === name).map(({ kind, scope }) => [kind, scope].join(' ').trim());
      const names = ['c11_mutex', 'c11_cond', 'c11_once', 'once', 'spins[1]', 'grid[1][2]', 'gate', 'tokens'];
      const kinds = ['mutex', 'cond', 'once', 'once', 'spinlock', 'rwlock', 'barrier', 'semaphore'];
      assert.deepEqual(names.flatMap(of), kinds);
      assert.deepEqual(['id_lock', 'box.changed'].flatMap(of), ['mutex next_id', 'cond keep_local']);
      assert.deepEqual(of('twin').sort(), ['mutex hiding_places.c', 'mutex hiding_places_far.c']);
    }));

  it("leaves out libc's own locks when libc has debug info", () =>
    withStaged(hidingPlaces('-O0'), async (staged) => {
      assertFindsAllShown(staged, discoverIn(attachedTo(staged, ['gdb']), wantedBy(staged)));
    }));

  it('finds the locks of a shared library', () => {
    const library = compile('hiding_places_far.c', { flags: ['-g', '-shared', '-fPIC', OTHER_FILES[1]] });
    const program = compile('hiding_places.c', { flags: ['-g', library, `-Wl,-rpath,${dirname(library)}`] });
    return withStaged(program, async (staged) => {
      assertFindsAllShown(staged, discoverIn(attachedTo(staged), wantedBy(staged)));
    });
  });

  it('finds the same when the debug info is in a file of its own, in a folder with an awkward name', () => {
    const program = join(scratchFolder(), `a b"c'd é`, 'stripped');
    mkdirSync(dirname(program));
    execFileSync('objcopy', ['--only-keep-debug', hidingPlaces('-O2'), `${program}.debug`]);
    execFileSync('objcopy', ['--strip-all', `--add-gnu-debuglink=${program}.debug`, hidingPlaces('-O2'), program]);
    return withStaged(program, async (staged) => {
      assertFindsAllShown(staged, discoverIn(attachedTo(staged), wantedBy(staged)));
    });
  });

  it('finds the same in a core file', () =>
    withStaged(hidingPlaces('-O2'), async (staged) => {
      assertFindsAllShown(staged, discoverIn(onCoreOf(staged, hidingPlaces('-O2')), wantedBy(staged)));
    }));

  for (const version of ['10', 'newest'] as const) {
    it(`finds the same with gdb ${version}`, async () => {
      const inC = compileFor(toolchain('glibc-2.31'), 'hiding_places.c', ['-g', ...OTHER_FILES]);
      await withStaged(inC, async (staged) => {
        const discovery = discoverIn(attachedTo(staged, [gdbOfVersion(version)]), wantedBy(staged));
        assertFindsAllShown(staged, discovery, { threadLocals: false });
      });
    });
  }

  for (const name of ['musl', 'armhf']) {
    it(`finds the same on ${name}`, async () => {
      const staged = await stageOn(toolchain(name), 'hiding_places.c', { flags: ['-g', ...OTHER_FILES] });
      try {
        const discovery = discoverIn(connectedTo(staged, toolchain(name)), wantedBy(staged));
        assertFindsAllShown(staged, discovery, { threadLocals: false });
      } finally {
        staged.stop();
      }
    });
  }

  it('lists nothing in a union, behind a bad pointer or in a local that is not set yet', () =>
    withStaged(compile('not_locks.c'), async (staged) => {
      assert.deepEqual(addressesByName(discoverIn(attachedTo(staged))), staged.addresses);
    }));

  it("gives the symbol and offset of an address without debug info, in the loader's data too", () =>
    withStaged(compile('deadlock.c', { flags: ['-O2'] }), async (staged) => {
      const script = `${DISCOVER}
given["wanted"] += [hex(int(gdb.parse_and_eval("(long) &_rtld_global")) + 2568), hex(int(gdb.parse_and_eval("$sp")))]
result = discover()`;
      const given = { wanted: [staged.addresses['shelves[1].lock']], limits: DEFAULT_LIMITS };
      const { declared, symbols } = inGdb<Discovery>(attachedTo(staged), script, given);
      assert.deepEqual(declared, []);
      assert.deepEqual(
        symbols.map(({ symbol, offset }) => `${symbol}+${offset}`),
        ['shelves+56', '_rtld_global+2568'],
      );
    }));

  it('forgets the old addresses when the program starts again', () => {
    const script = `${DISCOVER}
run("set disable-randomization off")
run("break main")
result = []
for _ in range(2):
    run("run")
    result.append([discover()["declared"][0]["address"], hex(int(gdb.parse_and_eval("&shelves[0].lock")))])`;
    const gdb = ['gdb', ...WITHOUT_LIBC_SYMBOLS, compile('deadlock.c')];
    const runs = inGdb<string[][]>(gdb, script, { wanted: [], limits: DEFAULT_LIMITS });
    assert.equal(runs.length, 2);
    for (const [found, actual] of runs) assert.equal(found, actual);
  });
});

describe('the limits of discovery', () => {
  const wanted = ({ addresses }: Staged) => [addresses['cells[987654].lock'], addresses['far->guard']];

  it('cut a million locks, an endless list and a deep recursion short, but still name what is waited for', () =>
    withStaged(compile('endless_locks.c'), async (staged) => {
      const discovery = discoverIn(attachedTo(staged), wanted(staged), { maxLocks: 500, maxDepth: 10 });
      const found = addressesByName(discovery);
      for (const [name, address] of Object.entries(staged.addresses)) assert.equal(found[name], address, name);
      assert.equal(discovery.declared.length, 502);
      assert.equal(discovery.warnings.length, 2);
      assert.match(messagesOf(discovery)[0], /more than 10 pointers .*--max-depth or lockscope\.limits\.maxDepth/);
      assert.match(messagesOf(discovery)[1], /Only 500 .*--max-locks or lockscope\.limits\.maxLocks/);
    }));

  it('leave a waited global its name when there is no time at all', () =>
    withStaged(compile('endless_locks.c'), async (staged) => {
      const discovery = discoverIn(attachedTo(staged), wanted(staged), { discoverySeconds: 1e-9 });
      assert.equal(addressesByName(discovery)['cells[987654].lock'], wanted(staged)[0]);
      assert.match(
        messagesOf(discovery).join(),
        /ran out of .*--discovery-seconds or lockscope\.limits\.discoverySeconds/,
      );
    }));
});
