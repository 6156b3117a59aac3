import assert from 'node:assert/strict';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { allThreadsOf, explanationsOf } from '../../../src/model/labels';
import type { Snapshot } from '../../../src/model/snapshot';
import { eventually } from '../../editor/harness/until';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged, type Staged } from '../../support/programs';

const FLAGS = ['-O0', '-g', '-w'];
const STARTING = /^(running|230 \S+ \S+ \S+ 0x0 )/;

/** Runs one scene of a program of test/programs/stalls, in a folder of its own, once its threads have come to rest. */
export function withScene<T>(source: string, args: string[], use: (staged: Staged) => Promise<T>): Promise<T> {
  const built = compile(`stalls/${source}`, { flags: FLAGS });
  const program = join(scratchFolder(), basename(built));
  copyFileSync(built, program);
  return withStaged([program, ...args], async (staged) => {
    const tids = [...Object.values(staged.tids), ...readdirSync(`/proc/${staged.pid}/task`).map(Number)];
    const calls = () => tids.filter((tid) => args[0] !== 'spin' || tid !== staged.tids.root).map(callOf);
    // A scene's threads only ever poll with usleep, which asks for no time left.
    await eventually(() =>
      assert.deepEqual(
        calls().filter((call) => STARTING.test(call)),
        [],
      ),
    );
    return use(staged);
  });
}

/** A thread that waits for the disk has not come to rest either. */
function callOf(tid: number): string {
  try {
    const call = readFileSync(`/proc/${tid}/syscall`, 'utf8');
    return /^State:\t[RD]/m.test(readFileSync(`/proc/${tid}/status`, 'utf8')) ? 'running' : call;
  } catch {
    return 'ended';
  }
}

/** Each explanation as its kind, its threads, and after `<` those behind it, by the names that the program gave them. */
export function outline(snapshot: Snapshot, { tids }: Staged): string[] {
  const name = (tid: number) =>
    Object.keys(tids).find((each) => tids[each] === tid) ??
    allThreadsOf(snapshot).find((thread) => thread.tid === tid)?.name;
  const list = (some: number[]) => [...new Set(some.map(name))].sort().join(' ');
  return explanationsOf(snapshot).map(({ kind, threads, behind }) =>
    kind === 'all-blocked' ? kind : `${kind}: ${list(threads)}${behind?.length ? ` < ${list(behind)}` : ''}`,
  );
}
