import assert from 'node:assert/strict';
import { SessionWatches } from '../../../src/extension/watch/session-watches';
import { findingKey } from '../../../src/inspect/confirm';
import type { WatchOptions } from '../../../src/inspect/watch';
import type { SessionState } from '../../../src/session/state';
import { twoThreadDeadlock } from '../../support/snapshots';
import { stuckHolder, unknownReader } from './hangs';

describe('the watch over a debug session', () => {
  function setUp(wanted = true) {
    const session = { localPid: 7, state: { kind: 'running' } as SessionState, wanted, noteHangs: () => undefined };
    const [running, notices] = [new Set<WatchOptions>(), [] as string[]];
    const watches = new SessionWatches<typeof session>({
      isWanted: (each) => each.wanted,
      watch: (_, options) => (running.add(options), { stop: () => running.delete(options) }),
      announce: (_, { button }) => notices.push(button),
      onStoppedInStall: () => notices.push('the views'),
      onChange: () => undefined,
      log: () => undefined,
    });
    const change = (changes: Partial<typeof session>) => watches.update([Object.assign(session, changes)]);
    change({});
    return { watches, change, running, notices, watch: () => [...running][0], seen: () => watches.seenIn(session) };
  }

  it('runs only while it is wanted, the program runs, and the session lasts', () => {
    const { watches, change, running } = setUp(false);
    const steps = [{}, { wanted: true }, {}, { state: { kind: 'stopped' } }, { state: { kind: 'running' } }] as const;
    assert.deepEqual(
      steps.map((step) => (change(step), running.size)),
      [0, 1, 1, 0, 1],
    );
    watches.update([]);
    assert.equal(running.size, 0);
  });

  it('takes a hang that a stop has shown as no news, until the program is restarted', () => {
    const { change, watch } = setUp();
    const snapshot = twoThreadDeadlock();
    change({ state: { kind: 'captured', snapshot } });
    change({ state: { kind: 'running' } });
    assert.deepEqual([...watch().reported!], [findingKey(snapshot.findings[0])]);
    change({ localPid: 8 });
    assert.equal(watch().reported!.size, 0);
  });

  it('shows a stall for as long as it lasts, with no notice', () => {
    const { watch, seen, notices } = setUp();
    const snapshot = stuckHolder();
    watch().onStall!(snapshot);
    assert.equal(seen(), snapshot);
    watch().onStall!(undefined);
    assert.deepEqual([seen(), notices], [undefined, []]);
  });

  it('gives notice of a wait for unknown readers and brings up the views once, though the program is paused and continued', () => {
    const { change, watch, seen, notices } = setUp();
    watch().onStall!(unknownReader());
    change({ state: { kind: 'stopped' } });
    assert.equal(seen(), undefined);
    change({ state: { kind: 'running' } });
    watch().onStall!(unknownReader());
    change({ state: { kind: 'stopped' } });
    assert.deepEqual(notices, ['Pause and Look', 'the views']);
  });
});
