import assert from 'node:assert/strict';
import { DapTracker } from '../../../src/sources/dap/tracker';

describe('the tracker of debug messages', () => {
  let heard: unknown[];
  let isGdbsOwn: boolean;
  let tracker: DapTracker;
  let seq = 0;
  beforeEach(() => {
    [heard, isGdbsOwn] = [[], false];
    tracker = new DapTracker({
      stopped: ({ routine, atBreakpoint }) => heard.push(atBreakpoint ? 'breakpoint' : routine ? 'step' : 'pause'),
      resumed: () => heard.push('resumed'),
      initialized: () => heard.push('initialized'),
      started: (pid) => heard.push(pid ?? 'started'),
      recordingEnded: (report) => heard.push(report),
      mayBeGdbsOwnAdapter: () => isGdbsOwn,
    });
  });

  const event = (event: string, body = {}) => tracker.fromAdapter({ seq: 0, type: 'event', event, body } as never);
  const stop = (reason: string, more = {}) => event('stopped', { reason, threadId: 1, ...more });
  function ask(command: string, args = {}) {
    const request = { seq: ++seq, type: 'request', command, arguments: args };
    tracker.toAdapter(request);
    const answer = (success: boolean, body = {}) =>
      tracker.fromAdapter({ seq: 0, type: 'response', request_seq: request.seq, success, body } as never);
    return { request, answer };
  }

  it('tells steps and breakpoints from pauses and signals', () => {
    for (const reason of ['step', 'function breakpoint', 'exception']) stop(reason);
    ask('continue');
    ask('pause');
    stop('step');
    assert.deepEqual(heard, ['step', 'breakpoint', 'pause', 'resumed', 'pause']);
  });

  it('hears once that the program goes on, whether or not the adapter says so', () => {
    stop('step');
    ask('next').answer(true);
    event('continued');
    stop('step');
    event('continued');
    assert.deepEqual(heard, ['step', 'resumed', 'step', 'resumed']);
  });

  it('is stopped again when the adapter refuses to go on', () => {
    stop('breakpoint');
    ask('continue').answer(false);
    assert.deepEqual(heard, ['breakpoint', 'resumed', 'breakpoint']);
  });

  it('takes neither a change of focus nor a second thread at the same stop for a new one', () => {
    stop('breakpoint');
    stop('pause', { focusOnly: true });
    stop('breakpoint', { preserveFocusHint: true });
    assert.deepEqual(heard, ['breakpoint']);
  });

  it('knows the frames of this stop, and forgets them at the next', () => {
    stop('step');
    ask('stackTrace', { threadId: 4, startFrame: 2 }).answer(true, { stackFrames: [{ id: 50 }, { id: 51 }] });
    const place = { threadId: 4, frameLevel: 3 };
    assert.deepEqual([tracker.placeOf(51), tracker.idOf(place)], [place, 51]);
    stop('step');
    assert.deepEqual([tracker.placeOf(51), tracker.idOf(place)], [undefined, undefined]);
  });

  it("learns a local process from the event or from CodeLLDB's line, and not from the program's output", () => {
    event('process', { systemProcessId: 10 });
    event('process', { systemProcessId: 11, isLocalProcess: false });
    event('output', { category: 'console', output: "Launched process 12 from '/a.out'\n" });
    event('output', { category: 'console', output: 'Attached to process 13\n' });
    event('output', { category: 'stdout', output: 'Launched process 14\n' });
    assert.deepEqual(heard, [10, 12, 13]);
  });

  it("withdraws only a request of ours that comes late, and only from gdb's own adapter", () => {
    ask('initialize').answer(true, { supportsCancelRequest: true });
    ask('configurationDone');
    const sentAs = (args: object) => ask('evaluate', args).request.command;
    assert.equal(sentAs(DapTracker.own()), 'evaluate');
    isGdbsOwn = true;
    assert.deepEqual([sentAs(DapTracker.own()), sentAs({})], ['cancel', 'evaluate']);
    stop('step');
    assert.equal(sentAs(DapTracker.own()), 'evaluate');
  });

  it('keeps the failure of our own request from popping up', () => {
    const [ours, theirs] = [{ error: { showUser: true } }, { error: { showUser: true } }];
    ask('evaluate', DapTracker.own()).answer(false, ours);
    ask('evaluate').answer(false, theirs);
    assert.deepEqual([ours.error.showUser, theirs.error.showUser], [false, true]);
  });
});
