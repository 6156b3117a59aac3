// What only a look at every process can tell: whose children they are, and who else has a pipe or a mapping.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { groupBy } from '../../model/group-by';
import { sharedMappingsIn } from './address-space';
import { errorCode, readSmallFile } from './files';
import { parseStat } from './process-table';
import { listTids } from './tasks';

const KERNEL_THREAD = 0x200000;
const FORKED_WITHOUT_EXEC = 0x40;
/** PROC_PID_INIT_INO in Linux's include/linux/proc_ns.h: from this namespace every process can be seen. */
const FIRST_PID_NAMESPACE = 'pid:[4026531836]';

export interface Listed {
  pid: number;
  name: string;
  parent: number;
  session: number;
  /** It has exited, and waits to be collected. */
  ended: boolean;
  kernelThread: boolean;
  beforeExec: boolean;
  /** Where its descriptors and mappings are: under another thread's id, once the main thread has exited. */
  folder: string;
}

export interface Descriptor {
  pid: number;
  /** Its entries in `fd` and in `fdinfo`. */
  link: string;
  info: string;
}

export function readListed(pid: number): Listed | undefined {
  const text = readSmallFile(`/proc/${pid}/stat`);
  if (!text) return undefined;
  const { name, parent, session, flags, state } = parseStat(pid, text);
  const living = state === 'Z' ? listTids(pid).find((tid) => tid !== pid) : pid;
  return {
    pid,
    name,
    parent,
    session,
    ended: living === undefined,
    kernelThread: (flags & KERNEL_THREAD) !== 0,
    beforeExec: (flags & FORKED_WITHOUT_EXEC) !== 0,
    folder: `/proc/${living ?? pid}`,
  };
}

interface Found<T> {
  byFile: Map<string, T[]>;
  all: Map<number, Listed>;
  /** The processes that would not be read. */
  hidden: Listed[];
  /** False under hidepid, where other users' processes are not even listed. */
  allListed: boolean;
}

/** Reads each kind of fact once, when it is first asked for. */
export class ProcessScan {
  private listed?: Found<Listed>;
  private descriptors?: Found<Descriptor & { file: string }>;
  private mappings?: Found<{ pid: number; file: string }>;

  childrenOf(pid: number): { children: Listed[]; complete: boolean } {
    const { byFile, allListed } = (this.listed ??= scan((process) => [{ ...process, file: String(process.parent) }]));
    return { children: byFile.get(String(pid)) ?? [], complete: allListed };
  }

  descendantsOf(pid: number): number[] {
    const found = new Set([pid]);
    for (const each of found)
      for (const child of this.childrenOf(each).children) if (!child.ended) found.add(child.pid);
    return [...found].slice(1);
  }

  /** The descriptors that lead to a file of this name. Its folder may differ from one process's root to another's. */
  descriptorsOf(file: string): { descriptors: Descriptor[]; complete: boolean } {
    const found = (this.descriptors ??= scan(descriptorsIn));
    const descriptors = found.byFile.get(lastPart(file)) ?? [];
    return { descriptors, complete: hasAllKin(found, descriptors) };
  }

  /** Any process may open a file, even from another PID namespace. `anonymous` memory is only ever inherited. */
  sharersOf(file: string, anonymous: boolean): { pids: number[]; complete: boolean } {
    const found = (this.mappings ??= scan(mappingsIn));
    const sharers = found.byFile.get(file) ?? [];
    const seesAll = (): boolean =>
      found.allListed && found.hidden.length === 0 && readlinkSync('/proc/self/ns/pid') === FIRST_PID_NAMESPACE;
    return {
      pids: [...new Set(sharers.map(({ pid }) => pid))],
      complete: anonymous ? hasAllKin(found, sharers) : seesAll(),
    };
  }
}

/**
 * Whether every process was read that could have inherited what the `users` have, or handed it to them. To anyone but
 * root most processes are hidden, and those that are no kin do not count.
 */
function hasAllKin({ all, hidden, allListed }: Found<unknown>, users: { pid: number }[]): boolean {
  const known = users.flatMap(({ pid }) => all.get(pid) ?? []);
  const pids = new Set(known.map(({ pid }) => pid));
  const descends = ({ parent }: Listed, steps = all.size): boolean => {
    const next = all.get(parent);
    return pids.has(parent) || (!!next && steps > 0 && descends(next, steps - 1));
  };
  const isKin = (other: Listed): boolean =>
    other.pid !== 1 &&
    (descends(other) || known.some(({ parent, session }) => parent === other.pid || session === other.session));
  return allListed && !hidden.some(isKin);
}

function mappingsIn({ pid, folder, ended }: Listed): { pid: number; file: string }[] {
  return ended ? [] : sharedMappingsIn(readFileSync(`${folder}/maps`, 'latin1')).map(({ file }) => ({ pid, file }));
}

const lastPart = (file: string): string => file.slice(file.lastIndexOf('/') + 1);
const isGone = (error: unknown): boolean => errorCode(error) === 'ENOENT' || errorCode(error) === 'ESRCH';

function descriptorsIn({ pid, folder, ended }: Listed): (Descriptor & { file: string })[] {
  return (ended ? [] : readdirSync(`${folder}/fd`)).flatMap((fd) => {
    const link = `${folder}/fd/${fd}`;
    try {
      return { pid, link, info: `${folder}/fdinfo/${fd}`, file: lastPart(readlinkSync(link)) };
    } catch (error) {
      if (isGone(error)) return [];
      throw error;
    }
  });
}

/** Lists the processes twice, since one that hands a descriptor to a new child and exits would hide it from one pass. */
function scan<T extends { file: string }>(read: (process: Listed) => T[]): Found<T> {
  const seen = new Set<number>();
  const all = new Map<number, Listed>();
  const [found, hidden]: [T[][], Listed[]] = [[], []];
  let allListed = true;
  for (let pass = 0; pass < 2; pass++) {
    for (const pid of readdirSync('/proc').map(Number)) {
      if (!pid || seen.has(pid)) continue;
      seen.add(pid);
      let process: Listed | undefined;
      try {
        process = readListed(pid);
        if (!process || process.kernelThread) continue;
        all.set(pid, process);
        found.push(read(process));
      } catch (error) {
        if (isGone(error)) continue;
        if (process) hidden.push(process);
        else allListed = false;
      }
    }
  }
  return { byFile: groupBy(found.flat(), ({ file }) => file), all, hidden, allListed: allListed && seen.has(1) };
}
