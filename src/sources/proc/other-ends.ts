// Which processes could end a thread's wait for a child, a pipe or a file lock.
import { statSync, type BigIntStats } from 'node:fs';
import {
  conflicts,
  heldFileLocks,
  wantedFileLocks,
  type FileLock,
  type LockRequest,
} from '../../linux/proc/file-locks';
import { readSmallFile } from '../../linux/proc/files';
import { readListed, type Descriptor, type ProcessScan } from '../../linux/proc/scan';
import { readStatus } from '../../linux/proc/status';
import type { OtherEnd } from '../../model/kernel-facts';
import type { BlockedCall } from '../../model/snapshot';
import { isNamedPipe } from '../../model/wait-edge';

const [READ_ONLY, WRITE_ONLY, READ_WRITE, ACCESS_MODE] = [0, 1, 2, 3];
const NONBLOCKING = 0o4000;

/** `stop` is given for a stopped thread, whose `request` for a file lock the kernel no longer lists. */
export function otherEndOf(
  pid: number,
  tid: number,
  call: BlockedCall,
  scan: ProcessScan,
  stop?: { request?: LockRequest },
): OtherEnd | undefined {
  const { name, child, file, descriptor } = call;
  if (child !== undefined) return children(pid, child, scan);
  if (!file) return undefined;
  const own = { pid, link: `/proc/${tid}/fd/${descriptor}`, info: `/proc/${tid}/fdinfo/${descriptor}` };
  if (name === 'flock' || name === 'fcntl') {
    const inode = inodeOf(own);
    const wanted = stop?.request ? [{ ...stop.request, pid, inode }] : listedRequests(pid, name, inode);
    return lockHolders(own, wanted, file, scan);
  }
  if (!/^(read|write)v?$/.test(name)) return undefined;
  if (isNamedPipe(file) && !(stop ? statOf(own)?.isFIFO() : sleepsInPipe(tid))) return undefined;
  return pipeUsers(own, file, name.startsWith('read') ? 'data' : 'room', scan);
}

/** Tells a named pipe from a file without `stat`, which would hang on the dead mount that the thread may hang on. */
function sleepsInPipe(tid: number): boolean {
  return /pipe_(read|write|wait)/.test(readSmallFile(`/proc/${tid}/wchan`) ?? '');
}

function pipeUsers(own: Descriptor, file: string, wants: 'data' | 'room', scan: ProcessScan): OtherEnd | undefined {
  if ((flagsIn(own.info) ?? NONBLOCKING) & NONBLOCKING) return undefined;
  const isNamed = isNamedPipe(file);
  const { descriptors, complete } = scan.descriptorsOf(file);
  const ends = descriptors.flatMap((each) => {
    const flags = isNamed && inodeOf(each) !== inodeOf(own) ? undefined : flagsIn(each.info);
    const mode = flags === undefined ? undefined : flags & ACCESS_MODE;
    return mode === undefined || mode === (wants === 'data' ? READ_ONLY : WRITE_ONLY) ? [] : { pid: each.pid, mode };
  });
  const pids = [...new Set(ends.map(({ pid }) => pid))];
  const resource = { kind: 'pipe', file, wants } as const;
  if (!isNamed) return { resource, pids, complete: complete && pids.length > 0 };
  // Anyone may yet open a named pipe. A reader often waits for just that, as does whoever keeps both ends open.
  const awaitsNewcomers = wants === 'data' || ends.some(({ mode }) => mode === READ_WRITE);
  return { resource, pids, complete: false, awaitsNewcomers };
}

/** Undefined where the descriptor has been closed, or its file system will not say. */
function statOf({ link }: Descriptor): BigIntStats | undefined {
  try {
    return statSync(link, { bigint: true });
  } catch {
    return undefined;
  }
}

const inodeOf = (descriptor: Descriptor): string => String(statOf(descriptor)?.ino);

function flagsIn(fdinfo: string): number | undefined {
  const flags = /^flags:\s*(\d+)/m.exec(readSmallFile(fdinfo) ?? '')?.[1];
  return flags === undefined ? undefined : parseInt(flags, 8);
}

/** `child` is an id inside the process's own PID namespace. A child that has ended is about to end the wait. */
function children(pid: number, child: number, scan: ProcessScan): OtherEnd | undefined {
  const { children: all, complete } = scan.childrenOf(pid);
  const inNamespace = readStatus(pid)?.innerTid !== undefined;
  const awaited = all.filter(
    (each) => child < 0 || child === (inNamespace ? readStatus(each.pid)?.innerTid : each.pid),
  );
  if (awaited.length === 0 || awaited.some(({ ended }) => ended)) return undefined;
  const pids = awaited.map((each) => each.pid);
  return { resource: { kind: 'child', pids }, pids, complete };
}

/** The blocked requests that could be those of a thread of this process, the process's own first. */
function listedRequests(pid: number, call: string, inode: string): FileLock[] {
  const requests = wantedFileLocks().filter(
    (lock) => lock.inode === inode && (lock.style === 'flock') === (call === 'flock'),
  );
  const [own, nameless] = [requests.filter((lock) => lock.pid === pid), requests.filter((lock) => lock.pid === -1)];
  return own.length > 0 && call === 'flock' ? own : [...own, ...nameless];
}

/**
 * Only a lock that is in the way of all the `wanted` counts. /proc/locks names who took it, but whoever shares that
 * descriptor holds it, and only fdinfo shows that.
 */
function lockHolders(
  { pid, info }: Descriptor,
  wanted: FileLock[],
  file: string,
  scan: ProcessScan,
): OtherEnd | undefined {
  const [first] = wanted;
  if (!first) return undefined;
  const throughOwn = new Set(
    heldFileLocks(info)
      .filter(({ style }) => style === first.style)
      .map((lock) => JSON.stringify(lock)),
  );
  const { descriptors, complete } = scan.descriptorsOf(file);
  const held = descriptors.flatMap((descriptor) =>
    heldFileLocks(descriptor.info)
      .filter((lock) => wanted.every((request) => conflicts(lock, request)))
      .filter((lock) =>
        lock.style === 'fcntl' && first.style === 'fcntl'
          ? descriptor.pid !== pid
          : descriptor.pid !== pid || !throughOwn.has(JSON.stringify(lock)),
      )
      .map((lock) => ({ holder: descriptor.pid, taker: lock.pid, style: lock.style })),
  );
  const deadOwner = held.find(({ taker }) => taker > 0 && (readListed(taker)?.ended ?? true))?.taker;
  const pids = [...new Set(held.map(({ holder }) => holder))];
  // An fcntl lock is never inherited, so nobody that is hidden shares it.
  const allSeen = pids.length > 0 && (complete || held.every(({ style }) => style === 'fcntl'));
  return {
    resource: { kind: 'file-lock', file, style: first.style, ...(deadOwner && { deadOwner }) },
    pids,
    complete: allSeen,
  };
}
