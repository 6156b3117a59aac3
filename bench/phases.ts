import { join } from 'node:path';
import { analyse } from '../src/analysis/analyse';
import { AGENT_FILE } from '../src/sources/protocol';
import { captureWithGdb } from '../src/inspect/with-gdb';
import { spawnDetached } from '../src/sources/gdb/process';
import { render } from '../src/report/render';
import { ROOT } from '../test/support/paths';

export interface Phases {
  /** gdb starts, reads symbols and attaches. */
  attachMs: number;
  /** The agent's work inside gdb, the analysis and the text. */
  ownMs: number;
  detachMs: number;
}

/** Makes a dump as the command does, to tell Lockscope's time from gdb's. */
export async function timePhases(pid: number): Promise<Phases> {
  const start = performance.now();
  let [attached, released] = [NaN, NaN];
  const capture = await captureWithGdb(
    { pid },
    {
      agentFile: join(ROOT, 'dist', AGENT_FILE),
      onProgress: (phase) => phase === 'Reading threads' && (attached = performance.now()),
      spawnGdb(...args) {
        const gdb = spawnDetached(...args);
        // The end of its input tells gdb to detach.
        gdb.stdin.on('finish', () => (released = performance.now()));
        return gdb;
      },
    },
  );
  const detached = performance.now();
  render(analyse(capture), 'text', {});
  const ownMs = released - attached + performance.now() - detached;
  if (Number.isNaN(ownMs)) throw new Error('The phases of a capture are no longer those that the benchmark knows.');
  return { attachMs: attached - start, ownMs, detachMs: detached - released };
}
