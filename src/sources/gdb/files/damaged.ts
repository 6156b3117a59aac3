// gdb can crash on debug info that is damaged or lacks its .dwo files. It then gets a copy of the file without any.
import { basename } from 'node:path';
import { debugFactsOf } from '../../../linux/elf/debug-info';
import { missingDwoFiles } from '../../../linux/elf/split-dwarf';
import { someOf } from '../../../model/labels/text';
import type { Warning } from '../../../model/warning';
import type { FilePlan, FoundFile } from './plan';

export function filesOf({ program, libraries }: FilePlan): FoundFile[] {
  return [...(program ? [program] : []), ...libraries];
}

function hiding(plan: FilePlan, hidden: FoundFile[], warnings: Warning[]): FilePlan {
  const marked = (file: FoundFile): FoundFile => (hidden.includes(file) ? { ...file, hidesDebugInfo: true } : file);
  return {
    ...plan,
    program: plan.program && marked(plan.program),
    libraries: plan.libraries.map(marked),
    sysroot: plan.libraries.some((file) => hidden.includes(file)) ? null : plan.sysroot,
    warnings: [...plan.warnings, ...warnings],
  };
}

/** Warns of missing .dwo files, and hides the debug info that is nothing without them. */
export function checkSplitDwarf(plan: FilePlan): FilePlan {
  const lacking = filesOf(plan).flatMap((file) => {
    const missing = missingDwoFiles(file.path, file.path.startsWith('/proc/') ? file.name : file.path);
    return missing ? { file, ...missing } : [];
  });
  const warnings = lacking.map(({ file, files }) => ({
    code: 'dwo-missing',
    message:
      `${basename(file.name)} was built with -gsplit-dwarf, and its .dwo files are missing, so some names and lines ` +
      `are too: ${someOf(files, 3, (name) => name)}. Put them back where they were built, or a .dwp file beside it.`,
    fields: { module: basename(file.name), files },
  }));
  const hidden = lacking.filter(({ areAll }) => areAll).map(({ file }) => file);
  return hiding(plan, hidden, warnings);
}

/** Undefined when gdb was given no debug info that could be to blame. */
export function withoutAnyDebugInfo(plan: FilePlan, trouble: string): FilePlan | undefined {
  const hidden = filesOf(plan).filter(({ path, hidesDebugInfo }) => {
    const facts = hidesDebugInfo ? null : debugFactsOf(path);
    return facts?.hasDebugInfo || facts?.link;
  });
  if (hidden.length === 0) return undefined;
  const message = `${trouble} So this dump was made without debug info: it has no lines, and fewer locks have names.`;
  return { ...hiding(plan, hidden, [{ code: 'debug-info-dropped', message }]), hasNoDebugInfo: true };
}
