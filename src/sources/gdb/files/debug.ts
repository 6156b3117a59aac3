// gdb looks for a debug file beside the file that it opened, and in a debug folder only under that file's whole path.
import { basename, dirname, join } from 'node:path';
import { debugFactsOf, isDebugFileOf } from '../../../linux/elf/debug-info';
import { trace } from '../../../model/trace';
import type { DebugFile } from '../../protocol';
import { filesOf } from './damaged';
import type { FilePlan, FoundFile } from './plan';

const SYSTEM_FOLDER = '/usr/lib/debug';

function debugFileOf({ name, path }: FoundFile, folders: string[], plan: FilePlan): DebugFile | [] {
  const facts = debugFactsOf(path);
  if (!facts || facts.hasDebugInfo) return [];
  const { buildId, link } = facts;
  const linked = link ? [basename(link.name)] : [];
  const byId = buildId ? [`.build-id/${buildId.slice(0, 2)}/${buildId.slice(2)}.debug`] : [];
  const names = [...linked, `${basename(name)}.debug`, basename(name)];
  const inFolder = [...byId, ...names, ...names.map((each) => join(dirname(name), each))];
  const beside = linked.flatMap((each) =>
    [dirname(name), join(dirname(name), '.debug'), join(SYSTEM_FOLDER, dirname(name))].map((at) => join(at, each)),
  );
  const found = [
    ...(plan.givenDebugFile ? [plan.givenDebugFile] : []),
    ...folders.flatMap((folder) => inFolder.map((each) => join(folder, each))),
    ...(plan.roots ?? []).flatMap((root) => beside.map((each) => join(root, each))),
  ].find((candidate) => isDebugFileOf(facts, candidate));
  if (!found) return [];
  trace(`The debug info of ${name} is in ${found}`);
  return { name: basename(name), buildId, path: found };
}

/** The separate debug files that gdb may miss, each checked against its program or library. */
export function findDebugFiles(plan: FilePlan, folders: string[]): DebugFile[] {
  const { program, sysroot, givenDebugFile } = plan;
  const isElsewhere = sysroot === null || program?.path !== program?.name;
  if (plan.hasNoDebugInfo || (folders.length === 0 && givenDebugFile === undefined && !isElsewhere)) return [];
  return filesOf(plan).flatMap((file) => debugFileOf(file, folders, plan));
}
