import type { Finding, Stall } from '../../model/snapshot';
import type { WaitState } from '../wait-state';
import { chainsOf } from './chains';
import { stallOfChain } from './held';
import { deadWaiters, stallsAtOtherEnds } from './other-process';
import type { RankedStall } from './stall';
import { starvedPools } from './starved-pool';
import { stoppedCycles } from './stopped-cycle';
import { endsAtUnknownHolder, stallOfUnknownHolders } from './unknown-holder';

/** What holds up the threads that no finding explains, the most suspicious first. */
export function stallsIn(state: WaitState, findings: Pick<Finding, 'threads' | 'behind'>[]): Stall[] {
  const explained = new Set(findings.flatMap(({ threads, behind = [] }) => [...threads, ...behind]));
  const chains = chainsOf(state, explained);
  const blind = new Set(chains.filter((chain) => endsAtUnknownHolder(chain, state.lookup)));
  const ranked = blind.size > 0 ? [stallOfUnknownHolders([...blind], state)] : [];
  const rest = chains.filter((chain) => {
    const stall = blind.has(chain) ? undefined : stallOfChain(chain, state);
    if (stall) ranked.push(stall);
    return !stall && !blind.has(chain);
  });
  const size = ({ stall }: RankedStall): number => stall.threads.length + (stall.behind?.length ?? 0);
  return [
    ...ranked,
    ...stoppedCycles(state, explained),
    ...stallsAtOtherEnds(rest, state),
    ...deadWaiters(state),
    ...starvedPools(state, explained),
  ]
    .sort((a, b) => b.suspicion - a.suspicion || size(b) - size(a))
    .map(({ stall }) => stall);
}
