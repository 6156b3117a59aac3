import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sourcePath } from '../integration/adapter/client';
import { compile } from '../support/programs';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually, until } from './harness/until';
import type { Workbench } from './harness/workbench';

const saying = (words: string) => `#include <stdio.h>\nint main(void) { puts(${words}); return getchar(); }\n`;

describe('F5 without a launch.json', () => {
  let bench: Workbench;
  let screen: Screen;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));
  before(() => bench.configure('terminal.integrated.gpuAcceleration', 'off'));
  afterEach(async () => {
    await bench.reset();
    await bench.command('workbench.action.terminal.killAll');
    // What F5 remembers is forgotten with its file.
    rmSync(pathOf(''), { recursive: true, force: true });
  });

  const pathOf = (name: string) => join(bench.folder, 'first-run', name);
  function write(name: string, text: string): string {
    mkdirSync(dirname(pathOf(name)), { recursive: true });
    writeFileSync(pathOf(name), text);
    return pathOf(name);
  }
  async function pressF5In(path: string): Promise<void> {
    await bench.open(path);
    await bench.page.keyboard.press('F5');
  }
  const terminal = () => bench.page.locator('.terminal-wrapper.active .xterm-rows');
  const terminalShows = (pattern: RegExp) =>
    eventually(async () => assert.match((await terminal().innerText()).replaceAll('\u00a0', ' '), pattern));
  const replaceText = (text: string) =>
    bench.run(async (api, text) => {
      const editor = api.window.activeTextEditor!;
      await editor.edit((edit) => edit.replace(new api.Range(0, 0, 999, 0), text));
    }, text);
  const restart = () => screen.debugButton('Restart').click();
  const problemsOf = (path: string) =>
    bench.run(
      (api, path) => api.languages.getDiagnostics(api.Uri.file(path)).map(({ range }) => range.start.line + 1),
      path,
    );

  it('runs the open file in a terminal, whose input can be ended', async () => {
    const source = write('sum.c', '');
    copyFileSync(sourcePath('debuggee-terminal.c'), source);
    await pressF5In(source);
    await terminalShows(/controlling\s+numbers:/);
    await terminal().click({ force: true });
    await bench.page.keyboard.type('40\n2\n');
    await bench.page.keyboard.press('Control+D');
    await terminalShows(/sum 42\s+The program exited with status 0/);
    await bench.screenshots('terminal');
  });

  it('builds again on Restart, and runs nothing when that fails', async () => {
    const source = write('greet.c', saying('"first" " build"'));
    await pressF5In(source);
    await terminalShows(/first build/);
    await replaceText(saying('"second" " build"'));
    await restart();
    await terminalShows(/second build/);
    await replaceText(saying('missing'));
    await restart();
    await screen.notifications.filter({ hasText: /greet\.c does not build: greet\.c:2: .*missing/ }).waitFor();
    await screen.debugButton('Stop').waitFor({ state: 'hidden' });
    assert.equal(await bench.page.locator('.monaco-dialog-box').count(), 0);
    await bench.screenshots('build-error');
  });

  it("puts the compiler's errors into Problems, until the flags of the setting mend them", async () => {
    const source = write('flags.c', saying('GREETING'));
    await pressF5In(source);
    await bench.page.locator('.markers-panel .monaco-list-row:visible', { hasText: 'GREETING' }).waitFor();
    assert.deepEqual(await problemsOf(source), [2]);
    await bench.configure('lockscope.build.cCommand', ['cc', '-g', '-DGREETING="from the setting"']);
    try {
      await pressF5In(source);
      await terminalShows(/from the setting/);
      assert.deepEqual(await problemsOf(source), []);
    } finally {
      await bench.configure('lockscope.build.cCommand');
    }
  });

  it('builds C++20', async () => {
    await pressF5In(write('new.cpp', `#include <latch>\nstd::latch gate(1);\n${saying('"modern"')}`));
    await terminalShows(/modern\s/);
  });

  it("offers a built project's programs, remembers the choice, and has CMake bring it up to date", async () => {
    write(
      'CMakeLists.txt',
      'cmake_minimum_required(VERSION 3.13)\nproject(p C)\nadd_executable(till start.c words.c)\n',
    );
    const main = write('start.c', `const char *words(void);\n${saying('words()')}`);
    const part = write('words.c', 'const char *words(void) { return "old words"; }\n');
    execFileSync('sh', ['-c', 'cmake -B build -DCMAKE_BUILD_TYPE=Debug && cmake --build build'], { cwd: pathOf('') });
    await pressF5In(main);
    await bench.page.locator('.quick-input-list .monaco-list-row:visible', { hasText: 'start.c alone' }).waitFor();
    await bench.screenshots('program-picker');
    await screen.pick('first-run/build/till');
    await terminalShows(/old words/);
    await bench.reset();
    await bench.open(part);
    await replaceText('const char *words(void) { return "new words"; }\n');
    await bench.page.keyboard.press('F5');
    await terminalShows(/new words/);
  });

  it('asks for a program in a file without main, and says when that is older than the file', async () => {
    const program = write('prebuilt', '');
    rmSync(program);
    copyFileSync(compile('deadlock.c'), program);
    utimesSync(program, 1, 1);
    await pressF5In(write('stage.h', 'int part;\n'));
    await screen.pick('Another program');
    await screen.answer('Pick the program to debug, built', program);
    await screen.notifications.filter({ hasText: 'stage.h has changed since prebuilt was built' }).waitFor();
    await screen.notifications.filter({ hasText: /deadlock/i }).waitFor();
  });

  it('records on a command, shows the inversion when the program has ended, and does not record the next run', async () => {
    const source = write('orders.c', '');
    copyFileSync(sourcePath('debuggee-orders.c'), source);
    copyFileSync(sourcePath('stage.h'), pathOf('stage.h'));
    await bench.open(source);
    await bench.command('lockscope.startRecording');
    await terminalShows(/recording \//);
    await until('the inversion', async () =>
      (await screen.problems()).some((row) => /inversion|order/i.test(row) && /Ln/.test(row)),
    );
    await bench.screenshots('recorded');
    await bench.command('lockscope.closeDump');
    await pressF5In(source);
    await terminalShows(/recording off/);
  });
});
