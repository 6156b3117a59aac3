import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Snapshot } from '../../../src/model/snapshot';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { Client, closeClients, lineOf } from './client';
import { ready } from './expectations';

const SOURCE = 'debuggee-orders.c';
const at = (marker: string) => lineOf(SOURCE, `/* ${marker} */`);
const launch = (configuration = {}, breakpoints?: [string, object][]) =>
  new Client().begin('launch', { program: compile(SOURCE), record: true, ...configuration }, breakpoints);

function assertHasInversion({ inversions }: Snapshot): void {
  const lines = inversions!.map(({ steps }) => steps.map(({ heldAt, wantedAt }) => [heldAt.line, wantedAt.line]));
  assert.deepEqual(lines, [Array(2).fill([at('first'), at('second')])]);
}

describe('a recorded session', () => {
  afterEach(closeClients);

  it('reports an inversion when the program ends, whatever its path, and removes its file', async () => {
    const folder = join(scratchFolder(), `it's a=b`);
    mkdirSync(folder);
    copyFileSync(compile(SOURCE), join(folder, 'orders'));
    const client = await launch({ program: join(folder, 'orders') });
    await client.event('terminated');
    assert.equal(client.reports.length, 1);
    assertHasInversion(client.reports[0]);
    const [, file] = await client.printed(/recording (\/.*)/);
    await client.ask('disconnect', {});
    assert.equal(existsSync(file), false);
  });

  it('knows at a stop which line took a lock, and reports when it is stopped for good', async () => {
    const client = await launch({ args: ['stay'] });
    await ready(client);
    const snapshot = await client.debuggee.dump();
    assertHasInversion(snapshot);
    assert.equal(snapshot.locks.find(({ name }) => name === 'till')!.holders![0].takenAt!.line, at('kept'));
    await client.ask('terminate', {});
    assertHasInversion(client.reports[0]);
  });

  it('is not stepped into, even with justMyCode off', async () => {
    const setupCommands = ['set debug-file-directory /nonexistent'];
    const client = await launch({ justMyCode: false, setupCommands }, [[SOURCE, { line: at('kept') }]]);
    await client.ask('stepIn', { threadId: (await client.nextStop()).threadId });
    assert.equal((await client.nextStop()).stackFrames[0].line, at('kept') + 1);
  });

  it('says that a static program cannot be recorded', async () => {
    const client = await launch({ program: compile(SOURCE, { flags: ['-g', '-static'] }) });
    await client.event('terminated');
    assert.match(client.console, /^[^\n]*static/);
    assert.equal(client.reports[0].recording?.status, 'empty');
  });

  it('is never begun unasked, and cannot be begun by attaching', async () => {
    const client = await launch({ record: undefined });
    await client.event('terminated');
    assert.deepEqual([/recording off/.test(client.console), client.reports], [true, []]);
    const attach = new Client().begin('attach', { coreFile: 'core', record: true });
    await assert.rejects(attach, /"record" needs a "launch" configuration/);
  });
});
