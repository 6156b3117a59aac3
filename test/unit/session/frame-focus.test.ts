import assert from 'node:assert/strict';
import { FrameFocus } from '../../../src/session/frame-focus';

/** An editor in whose stacks the focus can rest on these levels only, and that starts in thread 1. */
function editor({ changesThread = true, levels = [2, 5, 9] } = {}) {
  const at = { tid: 1, frameLevel: levels[1] };
  const visited: string[] = [];
  const goTo = (tid: number, frameLevel: number) => visited.push(`${(at.tid = tid)}:${(at.frameLevel = frameLevel)}`);
  const focus = new FrameFocus({
    focused: () => ({ ...at }),
    showThread: async (tid) => changesThread && goTo(tid, levels[0]) > 0,
    callStack: {
      nextFocus: async () => undefined,
      move: async (to) =>
        void goTo(at.tid, (to === 'down' && levels.find((each) => each > at.frameLevel)) || levels[0]),
    },
  });
  return { focus, visited };
}

describe('selecting a frame', () => {
  it('walks to it, one call after the other', async () => {
    const { focus, visited } = editor();
    assert.deepEqual(await Promise.all([focus.select(2, 9), focus.select(3)]), [true, true]);
    assert.deepEqual(visited, ['2:2', '2:5', '2:9', '3:2']);
  });

  it('leaves a frame alone that has the focus', async () => {
    const { focus, visited } = editor();
    assert.deepEqual([await focus.select(1, 5), visited], [true, []]);
  });

  it('goes round once at most for a frame that the editor does not have', async () => {
    const { focus, visited } = editor();
    await focus.select(2, 30);
    assert.deepEqual(visited, ['2:2', '2:5', '2:9', '2:2']);
  });

  it('moves within the focused thread under an adapter that cannot change it', async () => {
    const { focus, visited } = editor({ changesThread: false });
    assert.deepEqual([await focus.select(2, 5), await focus.select(1, 2), visited], [false, true, ['1:2']]);
  });
});
