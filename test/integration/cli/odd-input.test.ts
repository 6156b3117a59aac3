import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { dumpJson, lockscope } from '../../support/cli';
import { gdbOfVersion, shellQuoted } from '../../support/gdbs';
import { CLI, scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import * as support from './support';
import { DOORS, copyInto, deadlockedOn, installLibraryDeadlock, library, sitesOf } from './support';

const LATIN_LOCALE = { LC_ALL: 'de_DE.ISO-8859-1', LANG: 'de_DE.ISO-8859-1', PYTHONUTF8: '0' };

function folderNamed(name: string): string {
  const folder = join(scratchFolder(), name);
  mkdirSync(folder);
  return folder;
}

describe('odd paths and names', () => {
  const ODD = `it's "ödd" 路 $(x) \\ `;

  it('spaces, quotes and other letters work in every path, under a locale that is not UTF-8', async () => {
    const folder = folderNamed(ODD);
    const program = copyInto(folder, compile('crowded_deadlock.c'), `prög "'1'"`);
    cpSync(dirname(CLI), join(folder, 'dist'), { recursive: true });
    await withStaged(program, async ({ pid }) => {
      const output = join(folder, 'düm p.json');
      const line = [
        process.execPath,
        join(folder, 'dist/cli.js'),
        'dump',
        '-p',
        String(pid),
        '-f',
        'json',
        '-o',
        output,
      ];
      assert.equal((await support.inShell(line.map(shellQuoted).join(' '), { LC_ALL: 'C' })).stderr, '');
      const core = support.gcore(pid, folder);
      symlinkSync('/', join(folder, ODD));
      const offline = ['--core', core, '--program', program, '--sysroot', join(folder, ODD)];
      for (const dump of [
        assertValidDump(readFileSync(output, 'utf8')),
        await dumpJson(offline, { env: LATIN_LOCALE }),
        await dumpJson([...offline, '--gdb', gdbOfVersion('newest')], { env: LATIN_LOCALE }),
      ]) {
        assert.deepEqual([deadlockedOn(dump), dump.target.program, dump.warnings], [DOORS, `prög "'1'"`, []]);
      }
    });
  });

  it('a line break in a path does not start a gdb command', async () => {
    const folder = folderNamed('one\nshell touch ran\n');
    const cwd = scratchFolder();
    await withStaged(installLibraryDeadlock(folder, 'own'), async ({ pid }) => {
      assert.deepEqual(sitesOf(await dumpJson(['--pid', pid], { cwd })), ['own_relock']);
    });
    assert.ok(!existsSync(join(cwd, 'ran')));
  });

  it('a path that is not valid UTF-8 does not cost the names', async () => {
    const folder = scratchFolder();
    const script = `cd ${folder}; name=$(printf 'caf\\351'); mkdir $name; cp "$0" $name/$name; exec $name/$name`;
    await withStaged(['/bin/sh', '-c', script, compile('crowded_deadlock.c')], async ({ pid }) => {
      const dump = await dumpJson(['--pid', pid]);
      assert.deepEqual([deadlockedOn(dump), sitesOf(dump)], [DOORS, ['pass_through', 'pass_through']]);
    });
  });

  it('a thread name with control characters and invalid UTF-8 reaches no terminal raw', () =>
    withStaged(
      ['/bin/sh', '-c', `exec "$0" 0 stay "$(printf 'a\\033[2J\\377\\302\\233z')"`, compile('crowded_deadlock.c')],
      async ({ pid }) => {
        for (const command of ['dump', 'check']) {
          for (const format of ['text', 'json', 'dot']) {
            const { status, stdout } = await lockscope([command, '--pid', pid, '--format', format]);
            assert.equal(status, 0);
            assert.match(stdout, /\[2J.+z/);
            assert.doesNotMatch(stdout, /[^\P{Cc}\n]/u);
          }
        }
      },
    ));

  it("a dump holds none of the program's arguments", () =>
    withStaged([compile('crowded_deadlock.c'), '0', 'hunter2'], async ({ pid }) => {
      for (const where of [
        ['--pid', pid],
        ['--core', support.gcore(pid)],
      ]) {
        assert.doesNotMatch(JSON.stringify(await dumpJson(where)), /hunter2/);
      }
    }));
});

describe('files that changed while the program runs', () => {
  for (const change of ['deleted', 'rebuilt']) {
    it(`a program that was ${change} keeps its names`, async () => {
      const program = copyInto(scratchFolder(), compile('crowded_deadlock.c'), 'server');
      await withStaged(program, async ({ pid }) => {
        rmSync(program);
        if (change === 'rebuilt') copyInto(dirname(program), compile('deadlock.c'), 'server');
        const dump = await dumpJson(['--pid', pid]);
        assert.deepEqual([deadlockedOn(dump), dump.target.program, dump.warnings], [DOORS, 'server', []]);
        assert.ok(dump.threads[0].frames.some(({ module }) => module === 'server'));
      });
    });
  }

  it("a library that was replaced is never given the new one's names", async () => {
    const folder = scratchFolder();
    await withStaged(installLibraryDeadlock(folder, 'old'), async ({ pid }) => {
      renameSync(copyInto(folder, library('new'), 'next'), join(folder, 'libhang.so'));
      const dump = await dumpJson(['--pid', pid]);
      assert.doesNotMatch(JSON.stringify(dump), /new_/);
      // Only root may open a library that has lost its name.
      if (process.getuid!() === 0)
        assert.deepEqual([deadlockedOn(dump), sitesOf(dump)], [['old_lock'], ['old_relock']]);
      else assert.match(dump.warnings.join(), /libhang\.so/);
    });
  });

  it('a library that was loaded by a relative path is found', async () => {
    await withStaged(installLibraryDeadlock(scratchFolder(), 'own', '.'), async ({ pid }) => {
      const cwd = dirname(copyInto(scratchFolder(), library('new'), 'libhang.so'));
      assert.deepEqual(sitesOf(await dumpJson(['--pid', pid], { cwd })), ['own_relock']);
    });
  });
});
