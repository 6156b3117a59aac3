import assert from 'node:assert/strict';
import { compile } from '../../support/programs';
import { Client, closeClients, lineOf } from './client';
import { ready } from './expectations';

describe("the bundled adapter's variables", () => {
  describe('in C', () => {
    let client: Client;
    before(async () => {
      const breakpoint = { line: lineOf('debuggee.c', '/* held */') };
      client = await new Client().begin('launch', { program: compile('debuggee.c') }, [['debuggee.c', breakpoint]]);
      await client.nextStop();
    });
    after(closeClients);

    it('show a lock as one line: a local, a member, and one behind a pointer', async () => {
      const { local, q } = await client.locals();
      assert.match(local.value, /^unlocked/);
      const { lock } = await client.members(q);
      assert.match(lock.value, /^locked by "debuggee"/);
      assert.equal(lock.evaluateName, 'q->lock');
      assert.match((await client.valueOf('&q->lock', 'hover')).result, /locked by "debuggee"/);
    });

    it("expand a lock to its decoded fields, and on to libc's own", async () => {
      const fields = await client.members(await client.valueOf('queue.lock'));
      assert.match(fields.owner.value, /debuggee/);
      assert.equal(fields.owner.variablesReference, 0);
      assert.equal((await client.members(fields.raw)).__lock.value, '1');
    });

    it('give a long array in pages', async () => {
      const slots = await client.valueOf('queue.slots');
      assert.equal(slots.indexedVariables, 300);
      const page = await client.members(slots, { filter: 'indexed', start: 298, count: 2 });
      assert.deepEqual(
        Object.values(page).map(({ evaluateName, value }) => [evaluateName, value]),
        [
          ['queue.slots[298]', '0'],
          ['queue.slots[299]', '7'],
        ],
      );
    });

    it('can be set', async () => {
      const queue = await client.valueOf('queue');
      await client.members(queue);
      await client.ask('setVariable', {
        variablesReference: queue.variablesReference,
        name: 'length',
        value: '40 + 2',
      });
      assert.equal((await client.valueOf('queue.length')).result, '42');
    });

    it('include the registers', async () => {
      const { scopes } = await client.ask('scopes', { frameId: client.focusedFrameId });
      assert.match((await client.members(scopes[1])).rip.value, /^0x/);
    });

    it('fail quietly for an expression that means nothing, and take quotes in one that does', async () => {
      await assert.rejects(client.valueOf('nothing', 'hover'));
      await assert.rejects(client.valueOf('nothing'), /No symbol "nothing"/);
      assert.equal((await client.valueOf('sizeof "a\\"b"')).result, '4');
      assert.deepEqual(client.popups, []);
    });

    it('are joined in the Debug Console by the commands of gdb', async () => {
      await client.valueOf('>printf "item is %d\\n", item', 'repl');
      await client.printed(/item is 0\n/);
      await assert.rejects(client.valueOf('>python', 'repl'), /several lines/);
    });

    it('follow a step', async () => {
      await client.ask('next', { threadId: 1 });
      await client.nextStop();
      await client.ask('next', { threadId: 1 });
      assert.equal((await client.nextStop()).frame.line, lineOf('debuggee.c', 'destroy'));
      assert.match((await client.valueOf('queue.lock')).result, /^unlocked/);
    });
  });

  describe('in C++', () => {
    after(closeClients);

    it("show classes and containers, in the user's frame above libstdc++'s", async () => {
      const client = await new Client().begin('launch', { program: compile('debuggee-classes.cc') });
      await ready(client);
      await client.debuggee.pause();
      assert.equal((await client.nextStop()).frame.source.name, 'debuggee-classes.cc');
      const { Named, coins, guard, notes } = await client.members((await client.locals()).first);
      assert.deepEqual([coins.value, coins.evaluateName], ['5', 'first.coins']);
      assert.match(guard.value, /^locked by/);
      assert.match(notes.value, /^std::vector of length 2/);
      assert.equal((await client.members(notes))['[1]'].value, '20');
      const { name } = await client.members(Named);
      assert.deepEqual([name.value, name.evaluateName, name.variablesReference], ['"till"', 'first.name', 0]);
    });
  });
});
