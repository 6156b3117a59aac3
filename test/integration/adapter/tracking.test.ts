import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { AGENT_REQUEST } from '../../../src/sources/dap/link';
import type { Snapshot } from '../../../src/model/snapshot';
import { until } from '../../editor/harness/until';
import { compile } from '../../support/programs';
import { Client, closeClients, lineOf, sourcePath } from './client';
import { assertShelvesDeadlock, ready, statusOf } from './expectations';
import { SOFTWARE_WATCHPOINTS } from './others';

const stateOf = (snapshot: Snapshot | undefined, name: string) => snapshot?.locks.find((l) => l.name === name)?.state;
const agentRequests = ({ requests }: Client) => requests.filter(({ command }) => command === AGENT_REQUEST);

async function stoppedAt(marker: string, source = 'debuggee.c', flags?: string[]): Promise<Client> {
  const program = compile(source, flags && { flags });
  const client = await new Client().begin('launch', { program }, [[source, { line: lineOf(source, marker) }]]);
  await client.nextStop();
  await client.ask('setBreakpoints', { source: { path: sourcePath(source) }, breakpoints: [] });
  return client;
}

async function step(client: Client) {
  await client.ask('next', { threadId: 1 });
  return client.nextStop();
}

describe('a tracked session', () => {
  afterEach(closeClients);

  it('costs a step nothing while no view shows it, and catches up when one does', async () => {
    const client = await stoppedAt('/* take */');
    await step(client);
    assert.deepEqual([client.debuggee.state.kind, agentRequests(client)], ['stopped', []]);
    client.viewsVisible = true;
    client.debuggee.captureIfWanted();
    const first = await client.captured();
    assert.equal(stateOf(first.snapshot, 'queue.lock'), 'locked');

    await step(client);
    await step(client);
    const { snapshot, previous } = await client.captured();
    assert.deepEqual([stateOf(previous, 'queue.lock'), stateOf(snapshot, 'queue.lock')], ['locked', 'unlocked']);
    await client.ask('continue', { threadId: 1 });
    assert.deepEqual(client.debuggee.state, { kind: 'running', stale: snapshot });
  });

  it('never shows the answer for one stop as that of the next', async () => {
    const client = await stoppedAt('/* take */');
    const late = assert.rejects(client.debuggee.capture(), /went on before/);
    while (agentRequests(client).length === 0) await setImmediate();
    await Promise.all([late, step(client)]);
    assert.equal(client.debuggee.state.kind, 'stopped');
    assert.equal(stateOf(await client.debuggee.capture(), 'queue.lock'), 'locked');
  });

  it('makes a long search for locks give way to a step', async () => {
    const client = await stoppedAt('/* tick */', 'debuggee-crowd.c', ['-g', '-DTHREADS=2', '-DLOCKS=3000000']);
    client.limits = { ...client.limits, maxLocks: 3_000_000, discoverySeconds: 600 };
    const refused = assert.rejects(client.debuggee.capture(), /went on before/);
    const { seq } = await until('discovery', () =>
      agentRequests(client).find((r) => /"discover"/.test(r.arguments.line)),
    );
    await step(client);
    await refused;
    assert.equal(JSON.parse((await until('its answer', () => client.answers.get(seq))).line).error.code, 'resumed');
  });

  it('lets a capture be cancelled while gdb does not answer, and captures again afterwards', async () => {
    const client = await stoppedAt('/* held */');
    const gdb = Number(statusOf(client.debuggee.localPid!, 'TracerPid'));
    process.kill(gdb, 'SIGSTOP');
    const user = new AbortController();
    const cancelled = assert.rejects(client.debuggee.capture({ signal: user.signal }), { name: 'AbortError' });
    await until('the first request', () => agentRequests(client).length);
    user.abort();
    await cancelled.finally(() => process.kill(gdb, 'SIGCONT'));
    assert.deepEqual(client.debuggee.state, { kind: 'failed', reason: 'The capture was cancelled.', stale: undefined });
    assert.equal(stateOf(await client.debuggee.capture(), 'queue.lock'), 'locked');
  });

  it('pauses for a dump only if it must, and then resumes', async () => {
    const client = await new Client().begin('launch', { program: compile('deadlock.c') });
    await ready(client);
    await assert.rejects(client.debuggee.capture(), /Pause it first/);
    assertShelvesDeadlock(await client.debuggee.dump());
    assert.equal(client.debuggee.state.kind, 'running');
    await client.debuggee.pause();
    assertShelvesDeadlock(await client.debuggee.dump());
    assert.equal(client.debuggee.state.kind, 'captured');
  });

  it('focuses a thread without taking that for a new stop', async () => {
    const client = await new Client().begin('launch', { program: compile('deadlock.c') });
    await ready(client);
    await client.debuggee.pause();
    await client.nextStop();
    const state = await client.captured();
    assert.ok(await client.debuggee.focusThread(state.snapshot.threads.find(({ name }) => name === 'counter')!.tid));
    assert.equal((await client.nextStop()).frame.name, 'count_items');
    assert.equal(client.debuggee.state, state);
  });

  it('puts a chosen frame within reach of the editor, though it is folded away or not loaded yet', async () => {
    const client = await new Client().begin('launch', { program: compile('debuggee-classes.cc') });
    await ready(client);
    await client.debuggee.pause();
    const { threadId, stackFrames } = await client.nextStop();
    const level = stackFrames.findLastIndex(({ name }) => name.startsWith('std::'));
    await client.captured();
    await client.debuggee.focusThread(client.debuggee.focusedFrame()!.tid, level);
    const again = (await client.ask('stackTrace', { threadId, startFrame: 1, levels: 2 })).stackFrames;
    assert.deepEqual(
      [stackFrames[level].presentationHint, again.at(-1).name, again.at(-1).presentationHint],
      ['subtle', stackFrames[level].name, 'normal'],
    );
  });

  it('lands a pause on the holder that others wait behind, and says what it reads', async () => {
    const client = await new Client().begin('launch', { program: compile('debuggee-stall.c') });
    await ready(client);
    await client.debuggee.pause();
    assert.equal((await client.nextStop()).frame.line, lineOf('debuggee-stall.c', '/* root */'));
    const { snapshot } = await client.captured();
    assert.deepEqual(snapshot.stalls![0].threads, [client.debuggee.focusedFrame()!.tid]);
    assert.match(snapshot.stalls![0].message, /socket/);
  });

  it("keeps a condvar's name from step to step, next to a mutex that a pointer leads to", async () => {
    const client = await stoppedAt('/* first */', 'debuggee-queue.c');
    const names: (string | null | undefined)[] = [];
    for (let steps = 0; steps < 4; steps++) {
      names.push((await client.debuggee.capture()).locks.find(({ kind }) => kind === 'cond')?.name);
      await step(client);
    }
    assert.deepEqual(names, Array(4).fill('q->nonempty'));
  });

  it('locates a lock in the focused frame, and lists one that discovery missed', async () => {
    const client = await stoppedAt('/* held */');
    const { locks } = await client.debuggee.capture();
    const address = locks.find(({ name }) => name === 'queue.lock')!.address;
    assert.deepEqual(await client.debuggee.locate('&q->lock'), { address, kind: 'mutex' });
    assert.equal(await client.debuggee.locate('q->length'), null);
    const { stackFrames } = await client.ask('stackTrace', { threadId: 1, startFrame: 1, levels: 1 });
    client.focusedFrameId = stackFrames[0].id;
    assert.equal(await client.debuggee.locate('&q->lock'), null);

    const hidden = await client.debuggee.locate('(pthread_mutex_t *) hidden');
    assert.ok(!locks.some((lock) => lock.address === hidden!.address));
    assert.ok((await client.debuggee.capture()).locks.some((lock) => lock.address === hidden!.address));
  });

  it('keeps a pinned lock from stop to stop, until it is unpinned', async () => {
    const client = await stoppedAt('/* take */');
    const expression = '*(pthread_mutex_t *) hidden';
    await assert.rejects(client.debuggee.pin('item'), /item is neither a lock nor a pointer to one/);
    await client.debuggee.pin(expression);
    await step(client);
    assert.equal(stateOf(await client.debuggee.capture(), expression), 'unlocked');
    client.debuggee.unpin(expression);
    assert.equal(stateOf(await client.debuggee.capture(), expression), undefined);
  });

  it("breaks in the user's own frame when a lock changes, until told not to", async () => {
    const client = await stoppedAt('/* push */');
    const lock = (await client.debuggee.capture()).locks.find(({ name }) => name === 'queue.lock')!;
    await client.valueOf(`>${SOFTWARE_WATCHPOINTS}`, 'repl');
    assert.equal(await client.debuggee.toggleBreakOnChange(lock), true);
    await client.ask('continue', { threadId: 1 });
    const { reason, frame } = await client.nextStop();
    assert.deepEqual([reason, frame.line], ['data breakpoint', lineOf('debuggee.c', '/* take */')]);
    assert.equal(stateOf(await client.debuggee.capture(), 'queue.lock'), 'locked');
    assert.equal(await client.debuggee.toggleBreakOnChange(lock), false);
    const breakpoints = [{ line: lineOf('debuggee.c', 'usleep') }];
    await client.ask('setBreakpoints', { source: { path: sourcePath('debuggee.c') }, breakpoints });
    await client.ask('continue', { threadId: 1 });
    assert.equal((await client.nextStop()).reason, 'breakpoint');
  });
});
