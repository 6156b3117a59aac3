import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { analyse } from '../../../src/analysis/analyse';
import { captureWithGdb } from '../../../src/inspect/with-gdb';
import type { Capture } from '../../../src/model/capture';
import { holdersOf } from '../../../src/model/lock';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { condaPackage } from '../../support/conda';
import { gdbOfVersion } from '../../support/gdbs';
import { BUNDLE } from '../../support/in-gdb';
import { mapValues, NamedDump } from '../../support/named';
import { ROOT } from '../../support/paths';
import { compile, withStaged, type Staged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { skip } from '../../support/skip';
import { compileFor, prepared, toolchain } from '../../support/toolchains';

const CXX = { libstdcxx: ['g++'], libcxx: ['clang++', '-stdlib=libc++'], clang: ['clang++'] };
const compileCxx = (source: string, [compiler, ...flags]: string[], more: string) =>
  compile(`holders/${source}`, { compiler, flags: [...flags, '-std=c++20', '-w', ...more.split(' ')] });

const dump = async (staged: Staged) =>
  new NamedDump(await dumpJson(['--pid', String(staged.pid), '--gdb', bareGdb()]), staged);

/** The dump of a capture after `change` has been made to it. */
async function changedDump(staged: Staged, change: (capture: Capture) => void, gdb = bareGdb()) {
  const capture = await captureWithGdb({ pid: staged.pid }, { agentFile: BUNDLE, gdb });
  change(capture);
  return new NamedDump(analyse(capture), staged);
}

async function check(staged: Staged) {
  const { stdout, stderr } = await lockscope(['check', '--pid', staged.pid, '--format', 'json']);
  return new NamedDump(assertValidDump(stdout || assert.fail(stderr)), staged);
}

const wantedBy = (named: NamedDump, thread: string) =>
  named.dump.locks.find(({ waiters }) => waiters.includes(named.staged.tids[thread])) ??
  assert.fail(`"${thread}" waits for no lock`);

/** Compares, for each waiter, the names of those who hold what it waits for. */
function assertBlockers(named: NamedDump, expected: Record<string, string>) {
  const holders = (waiter: string) => holdersOf(wantedBy(named, waiter)).map(({ tid }) => named.threadName(tid));
  assert.deepEqual(
    mapValues(expected, (_, waiter) => holders(waiter).join()),
    expected,
  );
}

function assertRoles(named: NamedDump, expected: Record<string, string | undefined>) {
  assert.deepEqual(
    mapValues(expected, (_, waiter) => Reflect.get(wantedBy(named, waiter), 'role')),
    expected,
  );
}

describe('A wait inside the C++ library', () => {
  const roles = { future: 'future', 'timed future': 'future', static: 'static', own: undefined };
  const ofCxx20 = { latch: 'latch', semaphore: 'atomic', atomic: 'atomic', 'wide atomic': 'atomic' };

  for (const command of [CXX.libstdcxx, CXX.libcxx]) {
    for (const flags of ['-O0', '-O2 -g']) {
      it(`is named for what it is, with ${command.join(' ')} ${flags}`, () =>
        withStaged(compileCxx('cxx_waits.cc', command, flags), async (staged) => {
          const named = await dump(staged);
          assertRoles(named, { ...roles, ...ofCxx20 });
          const timed = Object.keys(staged.tids).filter((name) => named.thread(name).wait?.timed);
          assert.deepEqual(timed, ['timed future']);
          assert.equal(wantedBy(named, 'static').name, 'table');
        }));
    }
  }

  it('is named by check where the caller of syscall tells, and stays a futex', () =>
    withStaged(compileCxx('cxx_waits.cc', CXX.libstdcxx, '-O0'), async (staged) => {
      const named = await check(staged);
      assertRoles(named, { ...roles, atomic: 'atomic' });
      for (const name of Object.keys({ ...roles, ...ofCxx20 })) assert.equal(named.waitOf(name)?.[0], 'futex');
      assert.equal(wantedBy(named, 'static').name, 'table');
    }));
});

describe('A wait in futex_waitv or futex_wait', () => {
  it('is a wait for a futex, to dump and to check', function () {
    return withStaged(compile('holders/futex2.c'), async (staged) => {
      if (staged.lines.includes('unsupported')) skip(this, 'futex_wait needs Linux 6.7');
      for (const named of [await check(staged), await dump(staged)]) {
        assert.deepEqual(named.waitOf('either'), ['futex', 'first']);
        assert.deepEqual(named.waitOf('one'), ['futex', 'single', 'timed']);
      }
    });
  });
});

describe('The thread that initialises a function static', () => {
  const blockers = { settings: 'logger', logger: 'settings', reader: 'filler', behind: 'inside' };
  const builds: [string[], string][] = [
    [CXX.libstdcxx, '-O0 -g'],
    [CXX.libstdcxx, '-O2 -g'],
    [CXX.libstdcxx, '-O2 -s -fPIC'],
    [CXX.libstdcxx, '-O2 -static'],
    [CXX.libstdcxx, '-O2 -s -fno-plt'],
    [CXX.clang, '-O2 -s'],
    [CXX.libcxx, '-O2 -s'],
  ];
  for (const [command, flags] of builds) {
    it(`is told from others in the same function, with ${command.join(' ')} ${flags}`, () =>
      withStaged(compileCxx('statics.cc', command, flags), async (staged) => {
        const named = await dump(staged);
        assertBlockers(named, blockers);
        assert.deepEqual(named.findings(), [['probable-deadlock', 'logger', 'settings']]);
      }));
  }

  for (const version of ['10', 'newest'] as const) {
    it(`is found in stripped code by gdb ${version}`, () =>
      withStaged(compileCxx('statics.cc', CXX.libstdcxx, '-O2 -s -fPIC'), async (staged) =>
        assertBlockers(await changedDump(staged, () => {}, gdbOfVersion(version)), blockers),
      ));
  }

  for (const flags of ['-O0 -g', '-O2 -g']) {
    it(`is told by its line where code is not read, as on other CPUs, with ${flags}`, () =>
      withStaged(compileCxx('statics.cc', CXX.libstdcxx, flags), async (staged) => {
        const named = await changedDump(staged, ({ stacks }) =>
          stacks.flat().forEach((frame) => delete frame.initialises),
        );
        assertBlockers(named, blockers);
      }));
  }
});

describe('The thread that runs a once routine', () => {
  const blockers = { fonts: 'colours', colours: 'fonts', 'after 0': 'pool 0', 'after 1': 'pool 1' };

  for (const name of ['system', 'glibc-2.17', 'glibc-2.31', 'glibc-newest', 'musl', 'musl-static']) {
    it(`is found on ${name}`, function () {
      return withStaged(compileFor(prepared(this, name), 'holders/once.c', ['-O2', '-g']), async (staged) => {
        const named = await dump(staged);
        assertBlockers(named, { ...blockers, again: 'again' });
        assert.deepEqual(named.findings(), [
          ['probable-deadlock', 'again'],
          ['probable-deadlock', 'colours', 'fonts'],
        ]);
      });
    });
  }

  for (const command of [CXX.libstdcxx, CXX.libcxx]) {
    it(`is found behind std::call_once, with ${command.join(' ')}`, () =>
      withStaged(compileCxx('call_once.cc', command, '-O2 -s'), async (staged) =>
        assertBlockers(await dump(staged), blockers),
      ));
  }
});

describe('A lock of libc that a signal handler waits for', () => {
  for (const name of ['system', 'glibc-2.17', 'glibc-2.31', 'glibc-newest']) {
    it(`is held by the code that it interrupted, on ${name}`, function () {
      return withStaged(compileFor(prepared(this, name), 'holders/handlers.c', ['-O2', '-s']), async (staged) => {
        const named = await dump(staged);
        assertBlockers(named, { clock: 'clock', 'late clock': 'clock', reporter: 'reporter', allocator: 'reporter' });
        assertRoles(named, { clock: 'time zone', reporter: 'malloc arena' });
        assert.match(wantedBy(named, 'clock').holders![0].basis!, /call to localtime that its signal handler/);
      });
    });

    it(`is not, where that code only waits for it too, on ${name}`, function () {
      const program = compileFor(prepared(this, name), 'holders/handlers.c', ['-O2', '-s']);
      return withStaged([program, 'bystanders'], async (staged) => {
        const named = await dump(staged);
        assertBlockers(named, { 'late clock': '', allocator: '' });
        assert.deepEqual(named.findings(), []);
      });
    });
  }

  for (const [name, ...flags] of [['system', '-static'], ['musl'], ['musl-static']]) {
    it(`is held by the code that crashed, on ${[name, ...flags].join(' ')}`, () =>
      withStaged(compileFor(toolchain(name), 'holders/crash_handler.c', ['-O2', '-g', ...flags]), async (staged) => {
        const named = await dump(staged);
        assert.deepEqual(named.findings(), [['probable-deadlock', 'clock']]);
        assert.match(wantedBy(named, 'clock').holders![0].basis!, /call to localtime /);
      }));
  }
});

describe("CPython's GIL", () => {
  const script = join(ROOT, 'test/programs/holders/gil.py');
  const callOf = (tid: number) => readFileSync(`/proc/${tid}/syscall`, 'latin1').split(' ');

  /** Resolves once "holder" sleeps on the mutex, and the others have woken to find the GIL taken. */
  async function stuck({ tids }: Staged, ...waiters: string[]) {
    const isOnMutex = ([number, , operation, value]: string[]) => [number, operation, value].join() === '202,0x80,0x2';
    const isInFutex = (name: string) => callOf(tids[name])[0] === '202';
    while (!isOnMutex(callOf(tids.holder)) || !waiters.every(isInFutex)) await sleep(10);
  }

  for (const version of ['system', '3.9', '3.10', '3.12', '3.13', '3.14', '3.15']) {
    it(`has a holder, and no timeout, in Python ${version}`, function () {
      this.timeout(600_000); // A first run downloads.
      const python = join(version === 'system' ? '/usr' : condaPackage(this, `python=${version}`), 'bin/python3');
      return withStaged([python, script], async (staged) => {
        await stuck(staged, 'owner', 'bystander');
        const named = await dump(staged);
        assertBlockers(named, { owner: 'holder', holder: 'owner' });
        assert.deepEqual([wantedBy(named, 'owner').name, named.thread('owner').wait?.timed], ['GIL', false]);
        assert.deepEqual(named.findings(), [['probable-deadlock', 'holder', 'owner']]);
      });
    });
  }

  it('is still waited for by a thread that was stopped just as its try timed out', () =>
    withStaged(['/usr/bin/python3', script], async (staged) => {
      await stuck(staged, 'owner');
      const named = await changedDump(staged, ({ threads }) => {
        const owner = threads.find(({ tid }) => tid === staged.tids.owner)!;
        delete owner.syscall;
        owner.registers.rax = '0xffffffffffffff92'; // -ETIMEDOUT
      });
      assertBlockers(named, { owner: 'holder' });
    }));

  it('blocks nobody for good while it is free', () =>
    withStaged(['/usr/bin/python3', script], async (staged) => {
      await stuck(staged, 'owner', 'bystander');
      const named = await changedDump(staged, (capture) => {
        const locked = BigInt(analyse(capture).locks.find(({ name }) => name === 'GIL')!.address) - 16n;
        for (const block of capture.memory) {
          const at = 2 * Number(locked - BigInt(block.address));
          if (at >= 0 && at < block.hex.length) block.hex = `${block.hex.slice(0, at)}00${block.hex.slice(at + 2)}`;
        }
      });
      assert.deepEqual([wantedBy(named, 'owner').state, named.findings()], ['unlocked', []]);
    }));

  it('makes no cycle when the owner of the mutex does not need it', () =>
    withStaged(['/usr/bin/python3', script, 'no cycle'], async (staged) => {
      await stuck(staged, 'bystander');
      const named = await dump(staged);
      assertBlockers(named, { bystander: 'holder' });
      assert.deepEqual(named.findings(), []);
    }));

  const embedding = () => {
    const flags = execFileSync('/usr/bin/python3-config', ['--includes', '--ldflags', '--embed'], { encoding: 'utf8' });
    return compile('holders/gil_embedded.c', { flags: ['-O2', '-g', ...flags.trim().split(/\s+/)] });
  };

  it('is held by a program that has initialised Python and runs none of it', () =>
    withStaged(embedding(), async (staged) => {
      while (callOf(staged.pid)[0] !== '202') await sleep(10);
      assert.deepEqual((await dump(staged)).findings(), [['probable-deadlock', 'caller', 'main']]);
    }));

  it('is not held by a thread that has lent its state to another', () =>
    withStaged([embedding(), 'lend'], async (staged) => {
      const named = await dump(staged);
      assertBlockers(named, { caller: '' });
      assert.deepEqual(named.findings(), []);
    }));
});
