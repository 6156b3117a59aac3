import type { Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import { levelOf, type Explanation, type Level } from '../roles';
import { lockGroupOf } from './lock-groups';
import type { Icon } from './row';
import type { ViewModel } from './view-model';

// States differ in shape as well as in colour.
const ERROR = 'problemsErrorIcon.foreground';
const WARNING = 'problemsWarningIcon.foreground';
const INFO = 'problemsInfoIcon.foreground';

export const WARNING_ICON: Icon = { id: 'warning', color: WARNING };
export const CLEAR_ICON: Icon = { id: 'pass', color: 'testing.iconPassed' };
export const IDLE_ICON: Icon = { id: 'coffee' };
const WAITING_ICON: Icon = { id: 'watch', color: WARNING };
const HOLDING_ICON: Icon = { id: 'lock', color: INFO };

const LEVEL_ICONS: Record<Level, Icon> = {
  hang: { id: 'error', color: ERROR },
  suspicion: WARNING_ICON,
  stall: { id: 'target', color: WARNING },
};

export function explanationIcon(explanation: Explanation): Icon {
  return LEVEL_ICONS[levelOf(explanation)];
}

export function lockIcon(lock: Lock, { roles, lookup }: ViewModel): Icon {
  const explanation = roles.locks.get(lock);
  if (explanation && levelOf(explanation) === 'hang') return LEVEL_ICONS.hang;
  switch (lock.state) {
    case 'invalid':
    case 'owner-died':
    case 'not-recoverable':
      return WARNING_ICON;
    case 'destroyed':
      return { id: 'circle-slash' };
  }
  const group = lockGroupOf(lock, lookup);
  if (group === 'contended') return WAITING_ICON;
  if (group === 'held') return HOLDING_ICON;
  if (group === 'awaited') return { id: 'bell' };
  return { id: lock.state === null || lock.state === 'unknown' ? 'question' : 'unlock' };
}

export function threadIcon({ tid, idle }: Thread, { roles, lookup }: ViewModel): Icon {
  const explanation = roles.causes.get(tid);
  if (explanation) return explanationIcon(explanation);
  if (idle) return IDLE_ICON;
  if (lookup.edge(tid)) return WAITING_ICON;
  return lookup.heldBy(tid).length > 0 ? HOLDING_ICON : { id: 'circle-outline' };
}
