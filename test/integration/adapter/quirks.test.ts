// Where cppdbg and CodeLLDB differ from the adapters that can be installed here.
import assert from 'node:assert/strict';
import { until, within } from '../../editor/harness/until';
import { bareGdb } from '../../support/cli';
import { compile } from '../../support/programs';
import { Client, closeClients, lineOf } from './client';
import { assertShelvesDeadlock, ready } from './expectations';
import { gdbWithoutPython, imitation, SOFTWARE_WATCHPOINTS } from './others';

async function stoppedAt(type: string, source: string, marker: string, configuration = {}) {
  const client = new Client(imitation(type));
  await client.begin('launch', { program: compile(source), ...configuration }, [
    [source, { line: lineOf(source, marker) }],
  ]);
  return { client, ...(await client.nextStop()) };
}

const addressOf = async (client: Client, name: string) =>
  (await client.debuggee.capture()).locks.find((lock) => lock.name === name)!.address;

describe('an imitation of cppdbg', () => {
  afterEach(closeClients);

  it('is asked for at most one stack at a stop, as each takes it long', async () => {
    const { client } = await stoppedAt('cppdbg', 'debuggee.c', '/* held */');
    const address = await addressOf(client, 'queue.lock');
    assert.equal((await client.debuggee.locate('q->lock'))?.address, address);
    const stacks = client.requests.filter((each) => each.command === 'stackTrace' && each.arguments.lockscope);
    assert.ok(stacks.length <= 1, `${stacks.length} stacks were asked for`);
  });

  const GDBS = { 'with Python': () => 'gdb', 'without Python': () => bareGdb(gdbWithoutPython()) };
  for (const [kind, gdb] of Object.entries(GDBS)) {
    it(`finds the lock under a hover through gdbserver, ${kind}`, async () => {
      const remote = ['set sysroot /', 'target extended-remote | gdbserver --multi -'];
      const initCommands = [...remote, `set remote exec-file ${compile('deadlock.c')}`];
      const { client } = await stoppedAt('cppdbg', 'deadlock.c', 'rest();', { initCommands, gdb: gdb() });
      const snapshot = await client.debuggee.capture();
      assertShelvesDeadlock(snapshot);
      assert.equal(
        (await client.debuggee.locate('shelves[1].lock'))?.address,
        await addressOf(client, 'shelves[1].lock'),
      );
      assert.equal(client.debuggee.focusedFrame()?.tid, Math.min(...snapshot.threads.map(({ tid }) => tid)));
    });

    it(`reports a lock's change as a breakpoint, ${kind}`, async () => {
      const configuration = { initCommands: [SOFTWARE_WATCHPOINTS], gdb: gdb() };
      const { client, threadId } = await stoppedAt('cppdbg', 'debuggee.c', '/* take */', configuration);
      const { address } = (await client.debuggee.locate('q->lock'))!;
      const lockNow = async () => (await client.debuggee.capture()).locks.find((lock) => lock.address === address)!;
      await client.debuggee.toggleBreakOnChange(await lockNow());
      await client.ask('continue', { threadId });
      assert.equal((await client.nextStop()).reason, 'breakpoint');
      await client.debuggee.locate('queue.lock');
      assert.equal((await lockNow()).state, 'locked');
    });
  }

  it('reads an index in decimal under set radix 16', async () => {
    const { client } = await stoppedAt('cppdbg', 'debuggee-places.cc', '// look', { initCommands: ['set radix 16'] });
    assert.equal(
      (await client.debuggee.locate('row[10]'))?.address,
      /address (\w+) row\[10\]/.exec(client.console)![1],
    );
  });
});

describe('an imitation of CodeLLDB', () => {
  afterEach(closeClients);

  it('has its process watched before any stop', async () => {
    const client = await new Client(imitation('lldb')).begin('launch', { program: compile('deadlock.c') });
    const pid = await ready(client);
    await until('the process id', () => client.debuggee.localPid === pid);
    assertShelvesDeadlock(await client.debuggee.dump());
  });

  it('answers a request that comes just after Continue', async () => {
    const { client, threadId } = await stoppedAt('lldb', 'deadlock.c', 'rest();');
    const located = client.debuggee.locate('shelves[0].lock');
    await client.ask('continue', { threadId });
    assert.equal(await within(30, 'the hover', located), null);
  });

  it('finds the lock behind a pointer and a reference', async () => {
    const { client } = await stoppedAt('lldb', 'debuggee-places.cc', '// look');
    const addresses = Object.fromEntries(
      [...client.console.matchAll(/address (\w+) (\S+)/g)].map(([, a, n]) => [n, a]),
    );
    const found = async (expression: string) => (await client.debuggee.locate(expression))?.address;
    assert.deepEqual(
      [await found('pointer'), await found('reference'), await found('spinning')],
      [addresses['row[1]'], addresses['row[2]'], addresses.spinlock],
    );
  });
});
