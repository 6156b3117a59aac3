// Which processes could end a thread's wait for a child, a pipe or a file lock.
import { statSync } from 'node:fs';
import { conflicts, heldFileLocks, wantedFileLocks } from '../../linux/proc/file-locks';
import { readSmallFile, unlessGone } from '../../linux/proc/files';
import { readListed, type ProcessScan } from '../../linux/proc/scan';
import { readStatus } from '../../linux/proc/status';
import type { OtherEnd } from '../../model/kernel-facts';
import type { BlockedCall } from '../../model/snapshot';

const [READ_ONLY, WRITE_ONLY] = [0, 1];
const NONBLOCKING = 0o4000;

export function otherEndOf(pid: number, tid: number, call: BlockedCall, scan: ProcessScan): OtherEnd | undefined {
  const { name, child, file, descriptor } = call;
  if (child !== undefined) return children(pid, child, scan);
  if (!file) return undefined;
  const info = `/proc/${tid}/fdinfo/${descriptor}`;
  if (name === 'flock' || name === 'fcntl')
    return lockHolders(pid, name, file, `/proc/${tid}/fd/${descriptor}`, info, scan);
  // Anyone may yet open a named pipe, so only those without a name have a known other end.
  if (!file.startsWith('pipe:') || !/^(read|write)v?$/.test(name) || (flagsIn(info) ?? NONBLOCKING) & NONBLOCKING)
    return undefined;
  const wants = name.startsWith('read') ? 'data' : 'room';
  const { descriptors, complete } = scan.descriptorsOf(file);
  const isOtherEnd = (flags: number | undefined): boolean =>
    flags !== undefined && (flags & 3) !== (wants === 'data' ? READ_ONLY : WRITE_ONLY);
  const pids = descriptors.filter((each) => isOtherEnd(flagsIn(each.info))).map((each) => each.pid);
  return { resource: { kind: 'pipe', file, wants }, pids: [...new Set(pids)], complete: complete && pids.length > 0 };
}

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

/** /proc/locks names who took a lock, but whoever shares that descriptor holds it, and only fdinfo shows that. */
function lockHolders(
  pid: number,
  call: string,
  file: string,
  link: string,
  info: string,
  scan: ProcessScan,
): OtherEnd | undefined {
  const inode = String(unlessGone(() => statSync(link, { bigint: true }).ino));
  const requests = wantedFileLocks().filter(
    (lock) =>
      lock.inode === inode && (lock.style === 'flock') === (call === 'flock') && (lock.pid === pid || lock.pid === -1),
  );
  // Where several requests could be this thread's, only a lock that is in the way of them all counts.
  const own = requests.filter((lock) => lock.pid === pid);
  const wanted = own.length > 0 && call === 'flock' ? own : requests;
  const [first] = own.length > 0 ? own : wanted;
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
