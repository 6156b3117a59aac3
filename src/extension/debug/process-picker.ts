import * as vscode from 'vscode';
import { processTrees, type Stat } from '../../linux/proc/process-table';
import { readSmallFile } from '../../linux/proc/files';
import { readStatus } from '../../linux/proc/status';
import { counted, escapeControls } from '../../model/labels/text';
import { inLabel } from '../literal';

type ProcessItem = vscode.QuickPickItem & { pid: number };

/** Nothing for a kernel thread, a process that has ended, and one that belongs to another user. */
function itemsFor({ pid, threadCount }: Stat): ProcessItem[] {
  try {
    const user = process.geteuid?.();
    const status = readStatus(pid);
    const commandLine = readSmallFile(`/proc/${pid}/cmdline`)?.replaceAll('\0', ' ').trim() ?? '';
    // A process whose main thread has exited has no command line left.
    if (!status || (!commandLine && threadCount === 1) || (user !== 0 && status.uids[0] !== user)) return [];
    const name = readSmallFile(`/proc/${pid}/comm`)?.slice(0, -1) ?? '';
    const description = `${pid}, ${counted(threadCount, 'thread')}${status.tracer ? ', already being debugged' : ''}`;
    return [
      {
        pid,
        label: inLabel(escapeControls(name)),
        description,
        detail: inLabel(escapeControls(commandLine.slice(0, 300))),
      },
    ];
  } catch {
    return [];
  }
}

/** Asks the user for a process. Those with several threads come first, and among them the newest. */
export async function pickProcess(): Promise<number | undefined> {
  const items = processTrees(() => true)
    .filter(({ pid }) => pid !== process.pid)
    .sort((a, b) => Number(b.threadCount > 1) - Number(a.threadCount > 1) || b.start - a.start)
    .flatMap(itemsFor);
  const picked = await vscode.window.showQuickPick(items, {
    placeHolder: 'Pick a process by its name, id or command line',
    matchOnDescription: true,
    matchOnDetail: true,
  });
  return picked?.pid;
}
