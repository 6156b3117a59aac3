import * as vscode from 'vscode';
import type { Context } from '../context';
import { LOCK_STATES, NO_FILTER, THREAD_STATES, type FilterState } from '../views/filter';
import { answerTo } from './feedback';

const LABELS: Record<FilterState, string> = {
  contended: 'Contended locks',
  held: 'Held locks',
  awaited: 'Condvars and futures that are waited on',
  free: 'Free locks',
  changed: 'Locks that changed since the last stop',
  waiting: 'Threads that wait',
  holding: 'Threads that hold a lock',
  idle: 'Idle threads',
  other: 'Other threads',
};

/** The views follow as the user types, and Escape puts the old filter back. */
export async function filterByName({ views }: Context): Promise<void> {
  const before = views.filter;
  const apply = (name: string): undefined => void (views.filter = { ...before, name: name.trim() });
  const name = await vscode.window.showInputBox({
    title: 'Filter by Name',
    prompt: "Part of a lock's name or address, a thread's name or id, or a function on its stack.",
    value: before.name,
    validateInput: apply,
  });
  apply(name ?? before.name);
}

export async function filterByState({ views }: Context): Promise<void> {
  const items = [...LOCK_STATES, ...THREAD_STATES].map((state) => ({
    state,
    label: LABELS[state],
    picked: views.filter.states.includes(state),
  }));
  const picked = await answerTo(vscode.window.showQuickPick(items, { title: 'Filter by State', canPickMany: true }));
  views.filter = { ...views.filter, states: picked.map(({ state }) => state) };
}

export function clearFilter({ views }: Context): void {
  views.filter = NO_FILTER;
}
