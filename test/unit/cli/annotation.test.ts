import assert from 'node:assert/strict';
import { annotation } from '../../../src/cli/run/log';
import type { Snapshot } from '../../../src/model/snapshot';

function deadlockAt(path: string): Snapshot {
  return {
    threads: [{ tid: 1, name: null, holds: [], wait: null, frames: [{ pc: '0x1', path, line: 7 }], site: 0 }],
    findings: [{ kind: 'deadlock', threads: [1], locks: [], message: '' }],
    locks: [],
  } as unknown as Snapshot;
}

describe('an annotation for GitHub Actions', () => {
  it('keeps text from the target from starting a property, a message or a command of its own', () => {
    assert.match(
      annotation(deadlockAt('/repo/a,line=1::b%.c'), 'x%0A\n::stop-commands::y', '/repo'),
      /^::error file=a%2Cline=1%3A%3Ab%25\.c,line=7,title=Lockscope%3A Deadlock::x%250A[^\n]+::stop-commands::y$/,
    );
  });

  it('names no file that is outside the repository', () => {
    assert.match(annotation(deadlockAt('/usr/include/a.h'), 'x', '/repo'), /^::error title=/);
  });
});
