import assert from 'node:assert/strict';
import { RunControl } from '../../../src/session/run-control';
import { useClock } from './clock';

const PAUSE = { threadId: 7, routine: false, atBreakpoint: false };

describe('pausing and resuming', () => {
  const pass = useClock();
  let sent: string[];
  let control: RunControl;
  beforeEach(() => {
    sent = [];
    control = new RunControl(async (command, args) => {
      sent.push([command, ...Object.values(args ?? {})].join(' '));
      return { threads: [{ id: 7 }] };
    });
  });

  async function whileStopped(stop: typeof PAUSE, use: () => unknown = () => undefined): Promise<void> {
    const used = control.whileStopped(async () => use());
    await pass();
    control.stopped(stop);
    await used;
  }

  it('resumes a program that it paused, even when the work fails', async () => {
    await assert.rejects(whileStopped(PAUSE, () => Promise.reject(new Error('failed'))));
    assert.deepEqual(sent, ['threads', 'pause 7', 'continue 7']);
  });

  it('leaves a stopped program as it is', async () => {
    control.stopped(PAUSE);
    await control.whileStopped(async () => undefined);
    assert.deepEqual(sent, []);
  });

  it('does not resume when a breakpoint came first', async () => {
    await whileStopped({ ...PAUSE, atBreakpoint: true });
    assert.deepEqual(sent, ['threads', 'pause 7']);
  });

  it('does not resume when the user has stepped since', async () => {
    await whileStopped(PAUSE, () => [control.resumed(), control.stopped({ ...PAUSE, routine: true })]);
    assert.deepEqual(sent, ['threads', 'pause 7']);
  });

  it('does not resume a program that the user was pausing', async () => {
    void control.pause();
    await whileStopped(PAUSE);
    assert.deepEqual(sent, ['threads', 'pause 7']);
  });

  it('does not ask for the threads right behind Continue', async () => {
    control.stopped(PAUSE);
    control.resumed();
    await whileStopped(PAUSE);
    assert.deepEqual(sent, ['pause 7', 'continue 7']);
  });

  it('asks again for a pause that was dropped, and gives up in the end', async () => {
    const refused = assert.rejects(control.pause(), { code: 'pause-timeout' });
    await pass(3000);
    assert.deepEqual(sent, ['threads', 'pause 7', 'threads', 'pause 7']);
    await pass(27_000);
    await refused;
    const count = sent.length;
    await pass(60_000);
    assert.equal(sent.length, count);
  });

  it('stops waiting when the session ends', async () => {
    const refused = assert.rejects(control.pause(), { code: 'session-ended' });
    control.ended();
    await refused;
  });
});
