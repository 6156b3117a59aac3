import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { threadLabel } from '../../../src/model/labels';
import { until } from '../../editor/harness/until';
import { bareGdb, shellScript } from '../../support/cli';
import { gdbOfVersion, GDB_VERSIONS } from '../../support/gdbs';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { Client, closeClients, isAlive, lineOf, sourcePath, BUNDLED } from './client';
import { assertShelvesDeadlock, ready, statusOf } from './expectations';
import { gdbWithoutPython } from './others';

const launch = (source: string, configuration = {}, breakpoints?: [string, object][]) =>
  new Client().begin('launch', { program: compile(source), ...configuration }, breakpoints);

describe('the bundled adapter, launching', () => {
  afterEach(closeClients);

  for (const version of ['installed', ...GDB_VERSIONS] as const) {
    it(`lands a pause on a deadlocked thread's own line, with the ${version} gdb`, async () => {
      const gdbPath = version === 'installed' ? bareGdb() : gdbOfVersion(version);
      const client = await launch('deadlock.c', { gdbPath });
      const pid = await ready(client);
      assert.equal(client.debuggee.localPid, pid);
      await client.debuggee.pause();
      const { reason, frame } = await client.nextStop();
      assert.deepEqual([reason, frame.name, frame.line], ['pause', 'move_item', lineOf('deadlock.c', '1 - from')]);
      assertShelvesDeadlock((await client.captured()).snapshot);
      const lock = await client.valueOf('shelves[0].lock');
      assert.match(lock.result, /^locked by "left" \(\d+\), 2 waiters/);
      assert.ok(Object.keys(await client.members(lock)).includes('owner'));
      assert.doesNotMatch(client.console, /^(?!tid |address |ready )./m);
    });
  }

  it('loses names, and never the verdict, when the .dwo files of a split build are missing', async () => {
    const cwd = scratchFolder();
    execFileSync('gcc', ['-g', '-gsplit-dwarf', '-c', sourcePath('deadlock.c')], { cwd });
    execFileSync('gcc', ['-pthread', 'deadlock.o', '-o', 'split'], { cwd });
    rmSync(join(cwd, 'deadlock.dwo'));
    for (const gdbPath of [bareGdb(), ...GDB_VERSIONS.map((version) => gdbOfVersion(version))]) {
      const client = await new Client().begin('launch', { program: join(cwd, 'split'), gdbPath });
      const pid = await ready(client);
      assert.equal(readlinkSync(`/proc/${pid}/exe`), join(cwd, 'split'));
      await client.debuggee.pause();
      await client.nextStop();
      const { findings, warningDetails, target } = (await client.captured()).snapshot;
      assert.deepEqual(
        [target.program, findings.map(({ kind }) => kind), warningDetails.map(({ code }) => code)],
        ['split', ['deadlock'], ['dwo-missing']],
      );
    }
  });

  it("calls a thread that has only the program's name by what it runs, after a pause", async () => {
    const client = await launch('debuggee-classes.cc');
    await ready(client);
    const { threads } = await client.debuggee.pause().then(() => client.debuggee.capture());
    const names = (await client.ask('threads')).threads.map(({ name }) => name);
    assert.deepEqual(names, threads.map(threadLabel));
    assert.match(names.join(), /^main \(\d+\),swap \(/);
  });

  it("passes over libc's frames when gdb knows source files for them that are not here", async () => {
    const client = await launch('deadlock.c');
    await ready(client);
    await client.debuggee.pause();
    const { stackFrames } = await client.nextStop();
    assert.equal(stackFrames.find(({ source }) => source).source.path, sourcePath('deadlock.c'));
  });

  it('gives the program its arguments, folder, environment and input, and reports its end', async () => {
    const cwd = join(scratchFolder(), `a "b" 'c' ü`);
    mkdirSync(cwd);
    const words = ['two words', `"it's"`, '$HOME; *', 'line\nbreak', '', 'żółć\\'];
    const client = await new Client({ ...BUNDLED, env: { SHELL: '/bin/false', LC_ALL: 'C' } }).begin('launch', {
      program: compile('debuggee.c'),
      args: ['talk', ...words],
      cwd,
      env: { GREETING: 'a = "b" $c', HOME: null },
    });
    await client.printed(/LC_ALL/);
    await client.valueOf('hello there', 'repl');
    await client.event('terminated');
    assert.equal(
      client.console,
      words.map((word) => `word [${word}]\n`).join('') +
        `folder [${cwd}]\nGREETING [a = "b" $c]\nHOME [unset]\nSHELL [/bin/false]\nLC_ALL [C]\n` +
        'heard hello there\nThe program exited with status 9.\n',
    );
    assert.equal((await client.event('exited')).exitCode, 9);
  });

  it('stops at a breakpoint in a source and a program with odd paths, in a locale that is not UTF-8', async () => {
    const folder = join(scratchFolder(), `it's a "Ordnér" $x`);
    mkdirSync(folder);
    const [source, program] = [join(folder, 'my prögram.c'), join(folder, 'my prögram')];
    copyFileSync(sourcePath('debuggee.c'), source);
    copyFileSync(compile(source), program);
    const line = lineOf(source, '/* held */');
    const client = new Client({ ...BUNDLED, env: { LC_ALL: 'C' } });
    await client.begin('launch', { program }, [[source, { line }]]);
    const { frame } = await client.nextStop();
    assert.deepEqual([frame.source.path, frame.line], [source, line]);
    await client.ask('setBreakpoints', { source: { path: source }, breakpoints: [] });
    await client.ask('continue', { threadId: 1 });
    await client.debuggee.pause();
    assert.equal((await client.nextStop()).reason, 'pause');
  });

  it('keeps a breakpoint at its full path when the compiler was given a relative one, and logs values', async () => {
    const program = join(scratchFolder(), 'relative');
    execFileSync('gcc', ['-g', '-pthread', 'debuggee.c', '-o', program], { cwd: sourcePath('') });
    const logpoint = { line: lineOf('debuggee.c', '/* held */'), logMessage: 'item {item} of {q->slots[299]}' };
    const client = await new Client().begin('launch', { program }, [['debuggee.c', logpoint]]);
    await client.printed(/item 0 of 7\nitem 1 of 7\n/);
    assert.equal((await client.event('breakpoint')).breakpoint.source.path, sourcePath('debuggee.c'));
  });

  it('stops at the start of main when asked to', async () => {
    const { reason, frame } = await (await launch('debuggee.c', { stopOnEntry: true })).nextStop();
    assert.deepEqual([reason, frame.name], ['entry', 'main']);
  });

  it('pauses a program that blocks SIGINT, and takes a breakpoint while it runs', async () => {
    const client = await launch('debuggee.c', { args: ['deaf'] });
    await ready(client);
    await client.debuggee.pause();
    assert.equal((await client.nextStop()).frame.source.name, 'debuggee.c');
    await client.ask('continue', { threadId: 1 });
    const breakpoints = [{ line: lineOf('debuggee.c', '/* take */'), condition: 'item % 7 == 6' }];
    await client.ask('setBreakpoints', { source: { path: sourcePath('debuggee.c') }, breakpoints });
    assert.equal((await client.nextStop()).reason, 'breakpoint');
    assert.equal((await client.valueOf('item % 7')).result, '6');
  });

  it('stops where the program crashes, and ends with it', async () => {
    const client = await launch('debuggee.c', { args: ['crash'] });
    const { reason, text, frame, threadId } = await client.nextStop();
    assert.deepEqual([reason, text, frame.name], ['exception', 'SIGSEGV, Segmentation fault', 'main']);
    await client.ask('continue', { threadId });
    await client.event('terminated');
    assert.equal(client.console, 'The program was ended by SIGSEGV.\n');
  });

  const ENDINGS: Record<string, (client: Client) => unknown> = {
    'Stop is pressed': (client) => client.ask('terminate', {}),
    'the editor disconnects': (client) => client.ask('disconnect', {}),
    'the editor dies': ({ process }) => [process.stdout.destroy(), process.stdin.destroy()],
    'the adapter is killed': ({ process }) => process.kill('SIGKILL'),
  };
  for (const [when, end] of Object.entries(ENDINGS)) {
    it(`leaves neither the program nor gdb when ${when}`, async () => {
      const client = await launch('deadlock.c');
      const pid = await ready(client);
      const gdb = Number(statusOf(pid, 'TracerPid'));
      await end(client);
      await until('both to end', () => !isAlive(pid) && !isAlive(gdb));
      if (when === 'Stop is pressed') await client.event('terminated');
      else await until('the adapter to end', () => !isAlive(client.process.pid!));
    });
  }

  it('says so and ends the session when gdb is killed', async () => {
    const client = await launch('deadlock.c');
    process.kill(Number(statusOf(await ready(client), 'TracerPid')), 'SIGKILL');
    await client.event('terminated');
    assert.match(client.console, /gdb was killed by SIGKILL/);
  });

  it('is not troubled by a .gdbinit or by debuginfod, and runs the setup commands', async () => {
    const HOME = scratchFolder();
    writeFileSync(join(HOME, '.gdbinit'), 'echo noise\\n\npython input("well? ")\nnonsense\n');
    const client = new Client({ ...BUNDLED, env: { HOME, DEBUGINFOD_URLS: `file://${HOME}` } });
    const setupCommands = ['show debuginfod enabled'];
    await client.begin('launch', { program: compile('debuggee.c'), stopOnEntry: true, setupCommands });
    await client.nextStop();
    assert.match(client.console, /^Debuginfod functionality is currently set to "off".\n$/);
  });

  const FAULTS: Record<string, [() => object, RegExp]> = {
    'gdb is missing': [() => ({ gdbPath: '/no/gdb' }), /^Cannot find \/no\/gdb\. .*lockscope\.gdbPath/],
    'gdb is too old': [() => ({ gdbPath: shellScript('gdb', 'echo "GNU gdb (GDB) 8.2"') }), /version 8\.2, .*too old/],
    'the console is unknown': [() => ({ console: 'tty' }), /^"console" in launch\.json must be one of/],
    'gdb has no Python': [() => ({ gdbPath: gdbWithoutPython() }), /has no working Python/],
    'gdb is something else': [() => ({ gdbPath: '/bin/true' }), /is not gdb/],
    'gdb ends at once': [
      () => ({ gdbPath: shellScript('gdb', '[ "$1" = --version ] && exec gdb "$@"; echo broken >&2; exit 3') }),
      /ended with status 3/,
    ],
    'the program is missing': [() => ({ program: '/no/program' }), /^\/no\/program does not exist\. Build it/],
    'the program is a source file': [() => ({ program: sourcePath('deadlock.c') }), /is not a compiled program/],
    'the folder is missing': [() => ({ cwd: '/no/folder' }), /^\/no\/folder is not a folder/],
    'the arguments are no list': [() => ({ args: '-v' }), /^"args" in launch\.json must be a list of strings/],
    'a setup command fails': [() => ({ setupCommands: ['nonsense'] }), /^"nonsense" in "setupCommands" failed/],
  };
  for (const [when, [configuration, message]] of Object.entries(FAULTS)) {
    it(`names the cause when ${when}`, () => assert.rejects(launch('deadlock.c', configuration()), { message }));
  }
});
