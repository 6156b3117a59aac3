import assert from 'node:assert/strict';
import { gdbOfVersion } from '../../support/gdbs';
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

  for (const version of ['installed', '10', 'newest'] as const) {
    describe(`of everyday kinds, with the ${version} gdb`, () => {
      let client: Client;
      let locals;
      const valuesOf = async (variable, range?: object) =>
        Object.values(await client.members(variable, range)).map(({ name, value }) => `${name} = ${value}`);
      before(async () => {
        const source = 'debuggee-values.cc';
        const gdbPath = version === 'installed' ? undefined : gdbOfVersion(version);
        // An unpacked gdb would look for libstdc++'s printers in its own tree.
        const setupCommands = [
          'add-auto-load-safe-path /usr',
          'add-auto-load-scripts-directory /usr/share/gdb/auto-load',
        ];
        const configuration = { program: compile(source), gdbPath, setupCommands };
        client = await new Client().begin('launch', configuration, [[source, { line: lineOf(source, '// guard') }]]);
        await client.nextStop();
        locals = await client.locals();
      });
      after(closeClients);

      it('show an array of characters as its text, and still expand it', async () => {
        const shown = ['text', 'empty', 'full', 'numbers'].map((name) => locals[name].value);
        assert.deepEqual(shown, ['"hello"', '""', '"abc"', '{3, 1, 2, 0, 0, 0, 0, 0, ...}']);
        // An unpacked gdb has no tables for converting characters.
        if (version === 'installed') assert.equal(locals.wide.value, 'L"wide"');
        assert.deepEqual(await valuesOf(locals.names), ['[0] = "ada"', '[1] = "bob"']);
        assert.equal(locals.text.indexedVariables, 64);
        assert.deepEqual(await valuesOf(locals.text, { filter: 'indexed', start: 6, count: 1 }), ["[6] = 108 'l'"]);
        assert.equal((await client.valueOf('text', 'hover')).result, '"hello"');
      });

      it("name a map's values by their keys, and set one", async () => {
        assert.deepEqual(await valuesOf(locals.stock), ['["bolts"] = 5', '["nuts"] = 7']);
        assert.deepEqual(await valuesOf(locals.twins), ["[1] = 97 'a'", "[1] #2 = 98 'b'"]);
        assert.deepEqual(await valuesOf(locals.grid), ['[0].first = {...}', '[0].second = 3']);
        const { variablesReference } = locals.stock;
        await client.ask('setVariable', { variablesReference, name: '["nuts"]', value: '8' });
        assert.deepEqual(await valuesOf(await client.valueOf('stock')), ['["bolts"] = 5', '["nuts"] = 8']);
      });
    });
  }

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
