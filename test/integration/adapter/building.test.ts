// What F5 reads of a project and of the compilers' output.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { compilerMessages } from '../../../src/extension/debug/compiler-output';
import { cmakeFolderOf, executablesIn, mayBeBuiltFrom } from '../../../src/extension/debug/executables';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';

describe("a compiler's complaints", () => {
  function complaints(compiler: string, text: string) {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'a b.c'), text);
    const { stderr } = spawnSync(compiler, ['-g', '-Wall', 'a b.c'], { cwd, env: { ...process.env, LC_ALL: 'C' } });
    const messages = compilerMessages(String(stderr), cwd);
    return messages.map(({ path, line, column, severity }) => [relative(cwd, path), line, column, severity]);
  }

  for (const compiler of ['gcc', 'clang']) {
    it(`are tied to their places, from ${compiler}`, () => {
      assert.deepEqual(
        complaints(compiler, 'void f(void) { int idle; }\nint main(void) { return missing; }\n').sort(),
        [
          ['a b.c', 1, 20, 'warning'],
          ['a b.c', 2, 25, 'error'],
        ],
      );
      assert.deepEqual(complaints(compiler, '#include "absent.h"\n'), [['a b.c', 1, 10, 'error']]);
    });
  }

  it("include the linker's", () => {
    const found = complaints('gcc', 'int absent(void);\nint main(void) { return absent(); }\n');
    assert.deepEqual(found, [['a b.c', 2, undefined, 'error']]);
  });
});

describe("a project's programs", () => {
  it("are its compiled executables, without libraries, scripts or CMake's probes", async () => {
    const root = scratchFolder();
    for (const name of [
      'build/bin/app',
      'build/libapp.so.1',
      'build/CMakeFiles/a.out',
      '.git/hook',
      'node_modules/x',
    ]) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      copyFileSync(compile('deadlock.c'), join(root, name));
    }
    writeFileSync(join(root, 'configure'), '#!/bin/sh\n', { mode: 0o755 });
    writeFileSync(join(root, 'build/CMakeCache.txt'), '');
    const app = join(root, 'build/bin/app');
    assert.deepEqual(
      (await executablesIn(root)).map(({ path }) => path),
      [app],
    );
    assert.deepEqual([cmakeFolderOf(app), cmakeFolderOf(join(root, 'configure'))], [join(root, 'build'), undefined]);
    assert.deepEqual(
      [await mayBeBuiltFrom(app, '/x/deadlock.c'), await mayBeBuiltFrom(app, '/x/lock.c')],
      [true, false],
    );
  });
});
