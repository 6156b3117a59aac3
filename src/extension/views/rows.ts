// The rows of a lock and of a thread. Each opens into the other, so a chain of waits can be followed in either view.
import type { Address } from '../../model/address';
import { ownerOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import * as labels from '../../model/labels';
import { lockIcon, threadIcon } from './icons';
import { paged, type Row } from './row';
import type { ViewModel } from './view-model';

export function lockRow(lock: Lock, model: ViewModel): Row {
  const label = labels.lockLabel(lock);
  const before = model.changes.get(lock.address);
  const breaks = model.session?.breaksOnChange(lock);
  const facts = [labels.lockSummary(lock, model.lookup), before && `was ${before}`, breaks && 'breaks on change'];
  return {
    key: lock.address,
    label,
    description: present(facts).join(' · '),
    tooltip: present([`${label} (${labels.kindLabel(lock)})`, ...facts]).join('\n'),
    icon: lockIcon(lock, model.findingOfLock.get(lock.address)),
    highlighted: before !== undefined,
    tags: model.session ? [breaks ? 'breaking' : 'breakable'] : [],
    lock,
    children: () => lockDetails(lock, model),
  };
}

function lockDetails(lock: Lock, model: ViewModel): Row[] {
  const owner = ownerOf(lock);
  const fields = [{ label: 'kind', value: labels.kindLabel(lock) }, ...labels.lockFields(lock, model.lookup)];
  return [
    ...(owner === null ? [] : [inRole('owner', tidRow(owner, model))]),
    ...paged(lock.waiters, (tid) => inRole('waiter', tidRow(tid, model))),
    ...fields.map(({ label, value }) => ({ key: label, label, description: value, icon: { id: 'symbol-field' } })),
  ];
}

export function threadRow(thread: Thread, model: ViewModel): Row {
  const label = labels.threadLabel(thread);
  const site = labels.siteOf(thread);
  const frame = site ?? thread.frames[0];
  const where = frame && labels.frameLabel(frame);
  const facts = present([labels.waitSummary(thread, model.lookup), labels.holdsSummary(thread, model.lookup)]);
  return {
    key: String(thread.tid),
    label,
    description: present([...facts, facts.length > 0 ? labels.threadPlace(thread) : where]).join(' · '),
    tooltip: present([label, ...facts, where]).join('\n'),
    icon: threadIcon(thread, model.findingOfThread.get(thread.tid)),
    target: { place: labels.sourceOf(site), tid: thread.tid },
    children: () => threadDetails(thread, model),
  };
}

function threadDetails(thread: Thread, model: ViewModel): Row[] {
  const { wait } = thread;
  const rows = paged(thread.holds, (address) => inRole('holds', addressRow(address, model)));
  if (wait) {
    const awaited = wait.kind === 'join' ? tidRow(wait.thread, model) : addressRow(wait.lock, model);
    rows.unshift(inRole(labels.waitVerb(wait), awaited));
  }
  return [...rows, stackRow(thread)];
}

function stackRow({ frames, site }: Thread): Row {
  const children = (): Row[] =>
    paged([...frames.entries()], ([level, frame]) => ({
      key: String(level),
      label: labels.frameLabel(frame),
      icon: { id: level === site ? 'debug-stackframe' : 'blank' },
      target: { place: labels.sourceOf(frame) },
    }));
  const description = labels.counted(frames.length, 'frame');
  return { key: 'stack', label: 'stack', description, icon: { id: 'layers' }, children };
}

export function tidRow(tid: number, model: ViewModel): Row {
  const thread = model.lookup.thread(tid);
  if (thread) return threadRow(thread, model);
  return { key: String(tid), label: labels.tidLabel(tid, model.lookup), icon: { id: 'question' } };
}

function addressRow(address: Address, model: ViewModel): Row {
  const lock = model.lookup.lock(address);
  return lock ? lockRow(lock, model) : { key: address, label: address, icon: { id: 'question' } };
}

function inRole(role: string, row: Row): Row {
  return { ...row, key: `${role} ${row.key}`, label: `${role} ${row.label}` };
}

function present(parts: (string | false | null | undefined)[]): string[] {
  return parts.filter((part): part is string => Boolean(part));
}
