import assert from 'node:assert/strict';
import type { Snapshot } from '../../../src/model/snapshot';
import { CaptureScheduler, type CaptureProgress } from '../../../src/session/capture-scheduler';
import { useClock } from './clock';

const STEP = { threadId: 1, routine: true, atBreakpoint: false };
const PAUSE = { ...STEP, routine: false };
const snapshot = (name: string) => ({ warnings: [name] }) as Snapshot;
const [FIRST, SECOND] = [snapshot('first'), snapshot('second')];

describe('the capture scheduler', () => {
  const pass = useClock();
  let wanted: boolean;
  let takes: (CaptureProgress & { resolve(snapshot: Snapshot): void; reject(error: Error): void })[];
  let scheduler: CaptureScheduler;
  beforeEach(() => {
    [wanted, takes] = [true, []];
    scheduler = new CaptureScheduler({
      take: (progress) => new Promise((resolve, reject) => takes.push({ ...progress, resolve, reject })),
      wanted: () => wanted,
      onChange: () => undefined,
    });
  });

  async function captured(result: Snapshot, milliseconds = 0): Promise<void> {
    scheduler.stopped(PAUSE);
    await pass(milliseconds);
    takes.at(-1)!.resolve(result);
    await pass();
  }

  it('captures a pause at once, though nothing shows it', async () => {
    wanted = false;
    await captured(FIRST);
    assert.deepEqual(scheduler.state, { kind: 'captured', snapshot: FIRST, previous: undefined });
  });

  it('never captures a step that nothing shows, and catches up when something does', async () => {
    wanted = false;
    scheduler.stopped(STEP);
    await pass(3_600_000);
    assert.deepEqual([scheduler.state.kind, takes.length], ['stopped', 0]);
    wanted = true;
    scheduler.captureIfWanted();
    await pass();
    assert.deepEqual([scheduler.state.kind, takes.length], ['capturing', 1]);
  });

  it('waits for a rest during a quick run of steps', async () => {
    scheduler.stopped(STEP);
    for (let step = 0; step < 5; step++) {
      await pass(399);
      scheduler.resumed();
      scheduler.stopped(STEP);
    }
    await pass(399);
    assert.equal(takes.length, 1);
    await pass(1);
    assert.equal(takes.length, 2);
  });

  it('waits for a rest after a slow capture, but not after the first, which reads the types', async () => {
    const startsAtOnce = async () => {
      const before = takes.length;
      scheduler.resumed();
      scheduler.stopped(STEP);
      await pass();
      return takes.length > before;
    };
    await captured(FIRST, 5000);
    assert.equal(await startsAtOnce(), true);
    await captured(SECOND, 5000);
    assert.equal(await startsAtOnce(), false);
  });

  it('keeps the last snapshot as stale, and then as the previous one', async () => {
    await captured(FIRST);
    scheduler.resumed();
    assert.deepEqual(scheduler.state, { kind: 'running', stale: FIRST });
    await captured(SECOND);
    assert.deepEqual(scheduler.state, { kind: 'captured', snapshot: SECOND, previous: FIRST });
  });

  it('drops the answer for a stop that is over', async () => {
    scheduler.stopped(PAUSE);
    const late = assert.rejects(scheduler.capture(), { code: 'program-went-on' });
    await pass();
    scheduler.resumed();
    scheduler.stopped(PAUSE);
    takes[0].resolve(FIRST);
    await late;
    await pass();
    assert.deepEqual([takes[0].signal.aborted, scheduler.state.kind], [true, 'capturing']);
  });

  it('shows the verdict early only when the names are slow to come', async () => {
    scheduler.stopped(PAUSE);
    await pass();
    takes[0].onVerdict(() => FIRST);
    await pass(149);
    assert.deepEqual(scheduler.state, { kind: 'capturing', stale: undefined, verdict: undefined });
    await pass(1);
    assert.deepEqual(scheduler.state, { kind: 'capturing', stale: undefined, verdict: FIRST });
  });

  it('shares one capture between those who ask, and hands them a newer one that replaces it', async () => {
    scheduler.stopped(PAUSE);
    const asked = [scheduler.capture(), scheduler.capture()];
    await pass();
    assert.equal(takes.length, 1);
    scheduler.refresh();
    await pass();
    takes[1].resolve(SECOND);
    assert.deepEqual(await Promise.all(asked), [SECOND, SECOND]);
  });

  it('says why a capture failed, and tries again only when asked', async () => {
    scheduler.stopped(PAUSE);
    await pass();
    takes[0].reject(new Error('no answer'));
    await pass(3_600_000);
    assert.deepEqual([scheduler.state, takes.length], [{ kind: 'failed', reason: 'no answer', stale: undefined }, 1]);
    const again = scheduler.capture();
    await pass();
    takes[1].resolve(FIRST);
    assert.equal(await again, FIRST);
  });

  it('refuses to capture a running program', () => assert.rejects(scheduler.capture(), { code: 'program-running' }));
});
