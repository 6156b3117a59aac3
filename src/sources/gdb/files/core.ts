// The files that belong to a core, each checked against the headers that the core keeps of it.
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf, reasonOf } from '../../../linux/system-error';
import type { MemoryRange } from '../../../model/capture';
import { LockscopeError } from '../../../model/errors';
import type { Warning } from '../../../model/warning';
import { debugFactsOf, isDebugFileOf, isDebugOnly } from '../../../linux/elf/debug-info';
import { coreImage, type CoreImage } from '../../../linux/core/image';
import { knownPart } from '../../../linux/core/memory';
import { elfFile, withReader } from '../../../linux/elf/headers';
import { loadedFiles, type LoadedFile } from '../../../linux/elf/loaded';
import { firstMatch, onlyDebugFile, placesUnder, planLibraries, type FilePlan } from './plan';

export interface CorePlan extends FilePlan {
  programName: string | null;
  threadCount: number;
  /** How far each library lies from its linked addresses, by its name. gdb cannot tell without the loader's list. */
  offsets: Record<string, number>;
  knownPart(range: MemoryRange): MemoryRange[];
}

interface CoreFiles {
  core: string;
  program?: string;
}

function programWarnings(given: string | undefined, recorded: string, used: string | undefined): Warning[] {
  const loss = 'so its functions and locks have no names. Give --program the very build that the core came from.';
  const code = 'program-mismatch';
  if (given && used !== resolve(given)) {
    const fault = elfFile(given) ? 'does not match the core file' : 'is missing or is not a program';
    return [{ code, message: `The program ${given} ${fault}, ${used ? `so ${used} was read instead.` : loss}` }];
  }
  const message = `The program${recorded ? ` ${recorded}` : ''} is missing or does not match the core file, ${loss}`;
  return used ? [] : [{ code, message }];
}

function offsetOf({ name, mapping, headers }: LoadedFile): [string, number][] {
  const linkedAt = headers?.elf.extent.position ?? 0;
  return mapping ? [[name, mapping.start - linkedAt]] : [];
}

function plan(image: CoreImage, { core, program: given }: CoreFiles, sysroot?: string): CorePlan {
  const loaded = loadedFiles(image);
  const find = (file: LoadedFile): string | undefined => {
    const folders = [given, core].flatMap((path) => (path ? resolve(dirname(path)) : []));
    // Less likely places count only where the build can be checked. The process may live on, in its container.
    const guesses = [
      ...placesUnder([`/proc/${image.tid}/root`, '/'], file),
      ...folders.map((folder) => join(folder, basename(file.name))),
    ];
    return firstMatch(file, [...placesUnder([sysroot ?? '/'], file), ...(file.headers ? guesses : [])]);
  };
  const recorded = loaded.program.name;
  const path = firstMatch(loaded.program, given ? [resolve(given)] : []) ?? find(loaded.program);
  if (given && !path && isDebugOnly(given)) throw onlyDebugFile(given);
  const facts = given && path && isDebugOnly(given) && debugFactsOf(path);
  const givenDebugFile = facts && isDebugFileOf(facts, given) ? resolve(given) : undefined;
  const name = recorded || path;
  const remedy = "Give --sysroot a folder that holds them at their own paths, such as a container's /proc/PID/root.";
  const libraries = planLibraries(loaded.libraries, find, { sysroot, remedy });
  return {
    ...libraries,
    machine: image.elf.machine,
    program: path && name ? { name, path } : undefined,
    // Some versions of gdb would load the program that is at the recorded path, right or wrong.
    sysroot: path ? libraries.sysroot : null,
    roots: [sysroot ?? '/'],
    givenDebugFile,
    loaded: [loaded.program, ...loaded.libraries],
    threadCount: image.threadCount,
    programName: name ? basename(name) : null,
    knownPart: knownPart(image, [loaded.program, ...loaded.libraries]),
    offsets: Object.fromEntries(loaded.libraries.flatMap(offsetOf)),
    warnings: [
      ...image.warnings,
      ...(givenDebugFile ? [] : programWarnings(given, recorded, path)),
      ...libraries.warnings,
    ],
  };
}

export function planCoreFiles(files: CoreFiles, sysroot?: string): CorePlan {
  try {
    return withReader(files.core, (read) => plan(coreImage(files.core, read), files, sysroot));
  } catch (error) {
    if (!codeOf(error)) throw error;
    throw new LockscopeError(`Cannot read the core file ${files.core}: ${reasonOf(error)}. Check what --core names.`, {
      code: 'core-unreadable',
      cause: error,
    });
  }
}
