// The hang may not come again, so a dump keeps what /proc showed, whatever becomes of gdb.
import { checkProcess } from '../../inspect/check';
import type { DumpOptions } from '../../inspect/dump';
import { isCertainHang, isHang, type Finding, type Snapshot } from '../../model/snapshot';
import { dumpWithGdb } from '../gdb-dump';
import { withWarnings } from '../../model/warning';
import { explain } from '../diagnostics';
import { printError } from '../streams';
import { isRunning } from './process-tree';

function saysAsMuch({ findings }: Snapshot, proved: Finding): boolean {
  if (!isCertainHang(proved)) return !isHang(proved) || findings.some(isHang);
  return findings.some((other) => isCertainHang(other) && other.threads.some((tid) => proved.threads.includes(tid)));
}

/** Where gdb's dump lacks a finding, /proc's waits and locks go with gdb's stacks. */
export function keepingFindings(dump: Snapshot, seen: Snapshot): Snapshot {
  if (seen.findings.every((finding) => saysAsMuch(dump, finding))) return dump;
  const stacks = new Map(dump.threads.map(({ tid, frames, site }) => [tid, { frames, site }]));
  const threads = seen.threads.map((thread) => ({ ...thread, ...stacks.get(thread.tid) }));
  const message = 'The findings, waits and locks are from /proc, since gdb showed less a moment later.';
  const ofGdb = dump.warningDetails?.filter((warning) => !seen.warnings.includes(warning.message)) ?? [];
  return withWarnings({ ...seen, threads }, [...ofGdb, { code: 'findings-from-proc', message }]);
}

/** The job runs on while it is read. Tries again without the other processes that have ended meanwhile. */
async function amongTheLiving(
  options: DumpOptions,
  read: (options: DumpOptions) => Promise<Snapshot>,
): Promise<Snapshot> {
  const alsoPids = options.alsoPids?.filter(isRunning) ?? [];
  return read({ ...options, alsoPids }).catch((error: unknown) => {
    if (options.signal?.aborted || alsoPids.every(isRunning)) throw error;
    return amongTheLiving({ ...options, alsoPids }, read);
  });
}

/** `seen` is what the watcher showed. */
export async function dumpSomehow(pid: number, options: DumpOptions, seen?: Snapshot): Promise<Snapshot> {
  const fallback = seen ?? (await amongTheLiving(options, (each) => checkProcess(pid, each)).catch(() => undefined));
  try {
    const dump = await amongTheLiving(options, (each) => dumpWithGdb({ pid }, each));
    return fallback ? keepingFindings(dump, fallback) : dump;
  } catch (error) {
    if (!fallback || options.signal?.aborted) throw error;
    const message = `This dump is from /proc and has no stacks. ${explain(error)}`;
    printError(message);
    return withWarnings(fallback, [{ code: 'no-stacks', message }]);
  }
}
