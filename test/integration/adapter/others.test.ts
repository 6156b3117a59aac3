import assert from 'node:assert/strict';
import { join } from 'node:path';
import { DapTracker } from '../../../src/sources/dap/tracker';
import { until } from '../../editor/harness/until';
import { bareGdb, shellScript } from '../../support/cli';
import { condaPackage } from '../../support/conda';
import { gdbOfVersion } from '../../support/gdbs';
import { compile } from '../../support/programs';
import { Client, closeClients, lineOf, sourcePath, type Adapter } from './client';
import { assertShelvesDeadlock, ready, statusOf } from './expectations';
import { CDT, gdbDap, gdbWithoutPython, imitation, LLDB_DAP, SOFTWARE_WATCHPOINTS } from './others';

interface Case {
  adapter(): Adapter;
  configuration?(): object;
  /** Absent where the agent runs. */
  plain?: boolean;
  /** Whether the printers can be loaded before the program starts. */
  early?: boolean;
  zero?: string;
}

const radix = (base: number) => () => ({ initCommands: [`set radix ${base}`] });
const noPython = () => ({ gdb: bareGdb(gdbWithoutPython()) });
const CASES: Record<string, Case> = {
  'cdt-gdb-adapter': { adapter: () => CDT, configuration: () => ({ gdb: bareGdb() }), early: true },
  'cdt-gdb-adapter with gdb 10': {
    adapter: () => CDT,
    configuration: () => ({ gdb: gdbOfVersion('10') }),
    early: true,
  },
  'cdt-gdb-adapter under set radix 16': { adapter: () => CDT, configuration: radix(16), zero: '0x0' },
  'cdt-gdb-adapter under a type of its own': { adapter: () => ({ ...CDT, type: 'vendor-gdb' }) },
  'cdt-gdb-adapter without Python': { adapter: () => CDT, configuration: noPython, plain: true },
  "gdb 16's own adapter": { adapter: () => gdbDap('16') },
  "the newest gdb's own adapter": { adapter: () => gdbDap('newest') },
  'lldb-dap': { adapter: () => LLDB_DAP, plain: true },
  'an imitation of cppdbg': { adapter: () => imitation('cppdbg') },
  'an imitation of cppdbg under set radix 16': {
    adapter: () => imitation('cppdbg'),
    configuration: radix(16),
    zero: '0x0',
  },
  'an imitation of cppdbg without Python': { adapter: () => imitation('cppdbg'), configuration: noPython, plain: true },
  'an imitation of Native Debug': { adapter: () => imitation('gdb'), early: true },
  'an imitation of Native Debug without Python': {
    adapter: () => imitation('gdb'),
    configuration: noPython,
    plain: true,
  },
  'an imitation of Cortex-Debug': { adapter: () => imitation('cortex-debug'), early: true },
  'an imitation of CodeLLDB': { adapter: () => imitation('lldb'), plain: true },
};

describe("users' own debuggers", () => {
  afterEach(closeClients);

  for (const [name, { adapter, configuration, plain, early, zero = '0' }] of Object.entries(CASES)) {
    it(`${name} shows a deadlock with its names, and stays as the user left it`, async () => {
      const client = new Client(adapter());
      const breakpoint = { line: lineOf('deadlock.c', 'rest();') };
      await client.begin('launch', { program: compile('deadlock.c'), ...configuration?.() }, [
        ['deadlock.c', breakpoint],
      ]);
      const { threadId } = await client.nextStop();
      if (early) assert.match((await client.valueOf('shelves[2].lock')).result, /^unlocked/);
      const pid = await ready(client);
      const { scopes } = await client.ask('scopes', { frameId: client.focusedFrameId });
      const shown = async () => Object.keys(await client.members(scopes.find(({ name }) => /^local/i.test(name))));
      // lldb 19 says this of gcc's debug info for a mutex, whoever makes it look at one.
      const consoleText = () => client.console.replace(/^error: .*DW_TAG_member '__size'.*\n/gm, '');
      const before = { console: consoleText(), locals: await shown() };

      const snapshot = await client.debuggee.capture();
      assertShelvesDeadlock(snapshot);
      assert.equal(client.debuggee.localPid, pid);
      const left = snapshot.threads.find((thread) => thread.name === 'left')!;
      assert.equal(left.frames[left.site!].line, lineOf('deadlock.c', '1 - from'));
      assert.equal(snapshot.locks.find((lock) => lock.name === 'shelves[2].lock')?.state, 'unlocked');
      assert.equal(snapshot.warningDetails?.some(({ code }) => code === 'without-agent') ?? false, plain === true);
      const located = await client.debuggee.locate('&shelves[from].lock'.replace('from', plain ? '0' : 'from'), {
        tid: left.tid,
        frameLevel: left.site!,
      });
      assert.deepEqual(located, { address: left.holds[0], kind: 'mutex' });
      assert.equal(await client.debuggee.locate('shelves[shelves[0].items++].lock'), null);

      assert.deepEqual({ console: consoleText(), locals: await shown() }, before);
      assert.deepEqual(client.popups, []);
      assert.equal((await client.valueOf('shelves[0].items')).result, zero);
      if (!plain) assert.match((await client.valueOf('shelves[1].lock')).result, /^locked by "right"/);

      await client.ask('continue', { threadId });
      assertShelvesDeadlock(await client.debuggee.dump());
      assert.equal(client.debuggee.state.kind, 'running');
    });
  }

  it('cdt-gdb-adapter with gdb 9 shows a deadlock, and says that its gdb is too old for more', async function () {
    this.timeout(600_000);
    const gdb = bareGdb(join(condaPackage(this, 'gdb=9'), 'bin/gdb'));
    const client = await new Client(CDT).begin('launch', { program: compile('deadlock.c'), gdb });
    await ready(client);
    const { findings, warningDetails } = await client.debuggee.dump();
    assert.deepEqual([findings[0].kind, warningDetails![0].code], ['deadlock', 'gdb-too-old']);
  });

  it("gdb's own adapter can still be paused when a request of ours comes right behind Continue", async () => {
    const breakpoint = { line: lineOf('deadlock.c', 'rest();') };
    const client = await new Client(gdbDap('16')).begin('launch', { program: compile('deadlock.c') }, [
      ['deadlock.c', breakpoint],
    ]);
    for (let round = 0; round < 5; round++) {
      const { threadId } = await client.nextStop();
      const late = DapTracker.own({ expression: 'python pass', context: 'repl' });
      await Promise.allSettled([client.ask('continue', { threadId }), client.ask('evaluate', late)]);
      await until('the program to run', () => statusOf(client.debuggee.localPid!, 'State') === 'S');
      await client.debuggee.pause();
    }
    assertShelvesDeadlock(await client.debuggee.capture());
  });

  it("gdb's own adapter can be paused right after Continue, even when gdb takes up both at once", async () => {
    const inBatches = `
import gdb, threading
def run_waiting():
    batch, waiting[:] = waiting[:], []
    for event in batch:
        event()
def post_later(event):
    waiting.append(event)
    threading.Timer(0.3, post, [run_waiting]).start()
waiting, post, gdb.post_event = [], gdb.post_event, post_later`;
    const client = await new Client(gdbDap('16')).begin('launch', { program: compile('deadlock.c') }, [
      ['deadlock.c', { line: lineOf('deadlock.c', 'rest();') }],
    ]);
    const { threadId } = await client.nextStop();
    await client.debuggee.capture();
    await client.ask('evaluate', { expression: `python exec(${JSON.stringify(inBatches)}, {})`, context: 'repl' });
    await client.ask('continue', { threadId });
    await client.debuggee.pause();
    assertShelvesDeadlock(await client.debuggee.capture());
  });

  const LOST_ANSWERS = { 'loading the agent': 'value="lockscope:', 'asking for the process': 'groups=' };
  for (const [when, answer] of Object.entries(LOST_ANSWERS)) {
    it(`cdt-gdb-adapter still shows a deadlock when the program's output cuts into gdb's answer on ${when}`, async () => {
      const cutOnce = String.raw`0,/^([0-9]+)(\^done,${answer})/ s//\1output\n\2/`;
      const gdb = shellScript('gdb', `gdb "$@" | sed -uE '${cutOnce}'`);
      const client = await new Client(CDT).begin('launch', { program: compile('deadlock.c'), gdb });
      const pid = await ready(client);
      await client.printed(/GDB response with no command/);
      await until('the process id', () => client.debuggee.localPid === pid);
      const snapshot = await client.debuggee.dump();
      assertShelvesDeadlock(snapshot);
      assert.deepEqual(snapshot.warnings, []);
    });
  }

  const SELECTION: Record<string, [() => Adapter, (client: Client) => Promise<string>]> = {
    'cdt-gdb-adapter': [
      () => CDT,
      async (client) =>
        (await client.ask('cdt-gdb-tests/executeCommand', { command: '-stack-info-frame' })).result.frame.func,
    ],
    "gdb's own adapter": [
      () => gdbDap('16'),
      async (client) => (await client.ask('evaluate', { expression: 'frame', context: 'repl' })).result,
    ],
    'lldb-dap': [
      () => LLDB_DAP,
      async (client) => (await client.ask('evaluate', { expression: '`frame info', context: 'repl' })).result,
    ],
  };
  for (const [name, [adapter, selected]] of Object.entries(SELECTION)) {
    it(`${name} keeps its selected frame, tells its process before a stop, and watches a lock`, async () => {
      const client = new Client(adapter());
      await client.begin('launch', {
        program: compile('debuggee.c'),
        initCommands: adapter() === CDT ? [SOFTWARE_WATCHPOINTS] : [],
      });
      const pid = await ready(client);
      await until('the process id', () => client.debuggee.localPid === pid);
      await client.debuggee.pause();
      await client.nextStop();
      const source = { path: sourcePath('debuggee.c') };
      await client.ask('setBreakpoints', { source, breakpoints: [{ line: lineOf('debuggee.c', '/* take */') }] });
      await client.ask('continue', { threadId: await threadOf(client) });
      const { threadId } = await client.nextStop();
      await client.ask('setBreakpoints', { source, breakpoints: [] });
      await client.locals();
      const before = await selected(client);
      assert.match(before, /push/);
      const lock = (await client.debuggee.capture()).locks.find((each) => each.name === 'queue.lock')!;
      assert.equal(await selected(client), before);
      assert.equal((await client.debuggee.locate('&q->lock'))?.address, lock.address);

      await client.debuggee.pin('(pthread_mutex_t *) hidden');
      assert.ok((await client.debuggee.capture()).locks.some((each) => each.name?.includes('hidden')));
      assert.ok(await client.debuggee.toggleBreakOnChange(lock));
      if (adapter() === LLDB_DAP) {
        // lldb has only hardware watchpoints, so this asks for its list in place of waiting for one to fire.
        const listed = await client.ask('evaluate', { expression: '`watchpoint list', context: 'repl' });
        return assert.match(listed.result, new RegExp(`addr = ${lock.address} size = 8 state = enabled`));
      }
      await client.ask('continue', { threadId });
      await client.nextStop();
      const { locks } = await client.debuggee.capture();
      assert.equal(locks.find(({ address }) => address === lock.address)?.state, 'locked');
    });
  }
});

async function threadOf(client: Client): Promise<number> {
  return (await client.ask('threads')).threads[0].id;
}
