import type { Lock } from '../../model/lock';
import { isCertainHang, type Finding, type Thread } from '../../model/snapshot';
import { groupOf } from '../../model/labels';
import type { Icon } from './row';

// States differ in shape as well as in colour.
const ERROR = 'problemsErrorIcon.foreground';
const WARNING = 'problemsWarningIcon.foreground';
const INFO = 'problemsInfoIcon.foreground';

export const WARNING_ICON: Icon = { id: 'warning', color: WARNING };
export const CLEAR_ICON: Icon = { id: 'pass', color: 'testing.iconPassed' };

export function findingIcon(finding: Finding): Icon {
  return isCertainHang(finding) ? { id: 'error', color: ERROR } : WARNING_ICON;
}

export function lockIcon(lock: Lock, finding: Finding | undefined): Icon {
  if (finding && isCertainHang(finding)) return findingIcon(finding);
  switch (lock.state) {
    case 'invalid':
    case 'owner-died':
    case 'not-recoverable':
      return WARNING_ICON;
    case 'destroyed':
      return { id: 'circle-slash' };
  }
  const group = groupOf(lock);
  if (group === 'contended') return { id: 'watch', color: WARNING };
  if (group === 'held') return { id: 'lock', color: INFO };
  return { id: lock.state === null || lock.state === 'unknown' ? 'question' : 'unlock' };
}

export function threadIcon(thread: Thread, finding: Finding | undefined): Icon {
  if (finding) return findingIcon(finding);
  if (thread.wait) return { id: 'watch', color: WARNING };
  return thread.holds.length > 0 ? { id: 'lock', color: INFO } : { id: 'circle-outline' };
}
