import { bareGdb, dumpJson } from '../../support/cli';
import { NamedDump, settled, type ExpectedLock, type ExpectedWait } from '../../support/named';
import { stageOn, type StagedOnTarget, type Toolchain } from '../../support/toolchains';

/** Raise LOCKSCOPE_SEEDS for a soak. */
export const SEEDS = Array.from({ length: Number(process.env.LOCKSCOPE_SEEDS ?? 6) }, (_, index) => index + 1);

/** What random_calls.c says that it has made, and the dump of it. */
export interface RandomState {
  staged: StagedOnTarget;
  named: NamedDump;
  locks: Record<string, ExpectedLock>;
  waits: Record<string, ExpectedWait>;
  /** Pairs of a thread and an rwlock that it has read-locked. */
  reads: [string, string][];
}

export async function withRandomState(target: Toolchain, seed: number, use: (state: RandomState) => void) {
  const staged = await stageOn(target, 'independent/random_calls.c', { args: [String(seed)] });
  try {
    await settled(staged.pid);
    const named = new NamedDump(await dumpJson([...staged.dumpArgs, '--gdb', bareGdb()]), staged);
    const said = (word: string) =>
      staged.lines.filter((line) => line.startsWith(word)).map((line) => JSON.parse(line.slice(word.length)));
    const waits = said('wait').map(([thread, kind, lock, timed]) => [
      thread,
      kind ? [kind, named.lockName(lock), ...(timed ? ['timed'] : [])] : null,
    ]);
    use({
      staged,
      named,
      locks: Object.fromEntries(said('lock')),
      waits: Object.fromEntries(waits),
      reads: said('reads'),
    });
  } finally {
    staged.stop();
  }
}
