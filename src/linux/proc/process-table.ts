import { readdirSync } from 'node:fs';
import { groupBy } from '../../model/group-by';
import { lacksDescriptors } from '../system-error';
import { readSmallFile } from './files';

/** What `/proc/PID/stat` says of a process. */
export interface Stat {
  pid: number;
  name: string;
  /** The kernel's PF_ bits. */
  flags: number;
  state: string;
  parent: number;
  group: number;
  session: number;
  /** True when it is in the process group that its terminal sends Ctrl-C to. */
  foreground: boolean;
  cpuTicks: number;
  threadCount: number;
  /** When it started, in ticks since boot. */
  start: number;
}

/** Null when there is no such process, or it is hidden from us. */
export function readStat(pid: number): Stat | null {
  let text: string | null;
  try {
    text = readSmallFile(`/proc/${pid}/stat`);
  } catch (error) {
    // Taken for gone, a process would be neither watched nor ended.
    if (lacksDescriptors(error)) throw error;
    return null;
  }
  return text ? parseStat(pid, text) : null;
}

export function parseStat(pid: number, text: string): Stat {
  // The name before these fields may hold spaces and brackets. proc(5) numbers the state 3.
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  const field = (number: number): number => Number(fields[number - 3]);
  return {
    pid,
    name: text.slice(text.indexOf('(') + 1, text.lastIndexOf(')')),
    flags: field(9),
    state: fields[0] ?? '',
    parent: field(4),
    group: field(5),
    session: field(6),
    foreground: field(5) === field(8),
    cpuTicks: field(14) + field(15),
    threadCount: field(20),
    start: field(22),
  };
}

/** The processes that `isRoot` picks, and their descendants. */
export function processTrees(isRoot: (stat: Stat) => boolean): Stat[] {
  const all = readdirSync('/proc').flatMap((name) => (Number(name) && readStat(Number(name))) || []);
  const found = new Set(all.filter(isRoot));
  const children = groupBy(all, ({ parent }) => parent);
  for (const { pid } of found) for (const child of children.get(pid) ?? []) found.add(child);
  return [...found];
}
