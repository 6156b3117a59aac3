import assert from 'node:assert/strict';
import { bareGdb } from '../../support/cli';
import { gdbOfVersion } from '../../support/gdbs';
import { compile } from '../../support/programs';
import { Client, closeClients, lineOf } from './client';
import { ready } from './expectations';

const SOURCE = 'debuggee-values.cc';
const at = (marker: string) => lineOf(SOURCE, `// ${marker}`);

async function stoppedAt(marker: string, configuration = {}): Promise<Client> {
  const client = new Client();
  await client.begin('launch', { program: compile(SOURCE), ...configuration }, [[SOURCE, { line: at(marker) }]]);
  await client.nextStop();
  return client;
}

async function step(client: Client, request = 'stepIn', threadId = 1) {
  await client.ask(request, { threadId });
  return (await client.nextStop()).stackFrames[0];
}

describe("the bundled adapter's steps", () => {
  afterEach(closeClients);

  const GDBS = {
    'the installed gdb': () => 'gdb',
    'no debug symbols of libc': () => bareGdb(),
    'gdb 10': () => gdbOfVersion('10'),
    'the newest gdb': () => gdbOfVersion('newest'),
  };
  for (const [name, gdb] of Object.entries(GDBS)) {
    it(`stay in the user's code, and enter what a library calls of it, with ${name}`, async () => {
      const client = await stoppedAt('guard', { gdbPath: gdb() });
      const lines: number[] = [];
      while (lines.at(-1) !== at('last')) {
        const { source, line } = await step(client);
        assert.equal(source?.name, SOURCE);
        lines.push(line);
      }
      const marked = ['print', 'mixed', 'twice', 'call', 'job', 'make', 'constructor', 'last'].map(at);
      assert.deepEqual([...new Set(lines.filter((line) => marked.includes(line)))], marked);
      assert.equal(client.events.filter(({ event }) => event === 'continued').length, lines.length + 1);
    });
  }

  it('enter a header when justMyCode is off', async () => {
    const client = await stoppedAt('guard', { justMyCode: false });
    assert.match((await step(client)).name, /^std::lock_guard/);
  });

  it("go out of a callback to the user's caller, and on to the end after main", async () => {
    const client = await stoppedAt('job');
    assert.equal((await step(client, 'stepOut')).name, 'main');
    while ((await step(client, 'next')).line !== at('last') + 1);
    await client.ask('next', { threadId: 1 });
    assert.equal((await client.event('exited')).exitCode, 0);
  });

  it('can be paused while they wait for a lock in a library', async () => {
    const client = await new Client().begin('launch', { program: compile('debuggee-classes.cc') });
    await ready(client);
    await client.debuggee.pause();
    const { threadId } = await client.nextStop();
    await client.ask('stepIn', { threadId });
    await client.debuggee.pause();
    assert.equal((await client.nextStop()).reason, 'pause');
  });
});
