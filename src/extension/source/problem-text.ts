import type { Inversion } from '../../model/recording';
import { isCertainHang, type Finding, type Snapshot } from '../../model/snapshot';
import * as labels from '../../model/labels';
import { locksOf } from '../roles';
import { doingOf, edgesOf, obstacleOf, present } from '../wording';

export interface Remark {
  place: labels.SourcePlace | null;
  message: string;
}

/** It is listed at the first of its lines whose source is at hand, and links to the others. */
export interface Problem {
  code: string;
  isCertain: boolean;
  message: string;
  lines: Remark[];
}

/** Stalls are left out, since a healthy program has them at any breakpoint. */
export function problemsOf(snapshot: Snapshot): Problem[] {
  return [
    ...snapshot.findings.map((finding) => findingProblem(finding, snapshot)),
    ...(snapshot.inversions ?? []).map(inversionProblem),
  ];
}

function findingProblem(finding: Finding, snapshot: Snapshot): Problem {
  const lookup = labels.lookupOf(snapshot);
  const waits = labels.threadsOf(finding.threads, lookup).map((thread) => {
    const wait = present([doingOf(thread, lookup), obstacleOf(edgesOf([thread], lookup), lookup)]).join(', ');
    return { place: labels.sourceOf(labels.siteOf(thread)), message: `${labels.threadLabel(thread)} ${wait}` };
  });
  const holdings = locksOf(finding, snapshot).flatMap((lock) =>
    (lock.holders ?? []).map((holder) => ({
      place: labels.holderSource(holder),
      message: `${labels.tidLabel(holder.tid, lookup)} ${holder.takenAt ? 'took' : 'has its guard of'} ${labels.lockLabel(lock)} here`,
    })),
  );
  return {
    code: finding.kind,
    isCertain: isCertainHang(finding),
    message: `${labels.findingName(finding)}: ${labels.escapeControls(finding.message)}`,
    lines: [...waits, ...holdings],
  };
}

function inversionProblem({ steps, message }: Inversion): Problem {
  const lines = steps.flatMap((step) => [
    { place: labels.sourceOf(step.wantedAt), message: labels.stepLabel(step) },
    {
      place: labels.sourceOf(step.heldAt),
      message: `${labels.stepThreadLabel(step)} had taken ${labels.lockInModeLabel(step.held, step.heldMode)} here`,
    },
  ]);
  return { code: 'inversion', isCertain: false, message: labels.escapeControls(message), lines };
}
