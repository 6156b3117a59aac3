// The rows of a lock and of a thread. Each opens into the other, so a chain of waits can be followed in either view.
import type { Address } from '../../model/address';
import { ownerOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import * as words from '../../model/labels';
import { lockIcon, threadIcon } from './icons';
import { paged, type Row } from './row';
import type { Scene } from './view-model';

export function lockRow(lock: Lock, scene: Scene): Row {
  const label = words.lockLabel(lock);
  const before = scene.changes.get(lock.address);
  const breaks = scene.session?.breaksOnChange(lock);
  const facts = [words.lockSummary(lock, scene.lookup), before && `was ${before}`, breaks && 'breaks on change'];
  return {
    key: lock.address,
    label,
    description: present(facts).join(' · '),
    tooltip: present([`${label} (${words.kindLabel(lock)})`, ...facts]).join('\n'),
    icon: lockIcon(lock, scene.findingOfLock.get(lock.address)),
    highlighted: before !== undefined,
    tags: scene.session ? [breaks ? 'breaking' : 'breakable'] : [],
    lock,
    children: () => lockDetails(lock, scene),
  };
}

function lockDetails(lock: Lock, scene: Scene): Row[] {
  const owner = ownerOf(lock);
  const fields = [{ label: 'kind', value: words.kindLabel(lock) }, ...words.lockFields(lock, scene.lookup)];
  return [
    ...(owner === null ? [] : [inRole('owner', tidRow(owner, scene))]),
    ...paged(lock.waiters, (tid) => inRole('waiter', tidRow(tid, scene))),
    ...fields.map(({ label, value }) => ({ key: label, label, description: value, icon: { id: 'symbol-field' } })),
  ];
}

export function threadRow(thread: Thread, scene: Scene): Row {
  const label = words.threadLabel(thread);
  const site = words.siteOf(thread);
  const frame = site ?? thread.frames[0];
  const where = frame && words.frameLabel(frame);
  const facts = present([words.waitSummary(thread, scene.lookup), words.holdsSummary(thread, scene.lookup)]);
  return {
    key: String(thread.tid),
    label,
    description: present([...facts, facts.length > 0 ? words.threadPlace(thread) : where]).join(' · '),
    tooltip: present([label, ...facts, where]).join('\n'),
    icon: threadIcon(thread, scene.findingOfThread.get(thread.tid)),
    target: { place: words.sourceOf(site), tid: thread.tid },
    children: () => threadDetails(thread, scene),
  };
}

function threadDetails(thread: Thread, scene: Scene): Row[] {
  const { wait } = thread;
  const rows = paged(thread.holds, (address) => inRole('holds', addressRow(address, scene)));
  if (wait) {
    const awaited = wait.kind === 'join' ? tidRow(wait.thread, scene) : addressRow(wait.lock, scene);
    rows.unshift(inRole(words.waitVerb(wait), awaited));
  }
  return [...rows, stackRow(thread)];
}

function stackRow({ frames, site }: Thread): Row {
  const children = (): Row[] =>
    paged([...frames.entries()], ([level, frame]) => ({
      key: String(level),
      label: words.frameLabel(frame),
      icon: { id: level === site ? 'debug-stackframe' : 'blank' },
      target: { place: words.sourceOf(frame) },
    }));
  const description = words.counted(frames.length, 'frame');
  return { key: 'stack', label: 'stack', description, icon: { id: 'layers' }, children };
}

export function tidRow(tid: number, scene: Scene): Row {
  const thread = scene.lookup.thread(tid);
  if (thread) return threadRow(thread, scene);
  return { key: String(tid), label: words.tidLabel(tid, scene.lookup), icon: { id: 'question' } };
}

function addressRow(address: Address, scene: Scene): Row {
  const lock = scene.lookup.lock(address);
  return lock ? lockRow(lock, scene) : { key: address, label: address, icon: { id: 'question' } };
}

function inRole(role: string, row: Row): Row {
  return { ...row, key: `${role} ${row.key}`, label: `${role} ${row.label}` };
}

function present(parts: (string | false | null | undefined)[]): string[] {
  return parts.filter((part): part is string => Boolean(part));
}
