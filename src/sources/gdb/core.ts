import { resolve } from 'node:path';
import { LockscopeError } from '../../model/errors';
import { planCoreFiles } from './files/core';
import { placeFrames } from './places';
import type { OpenTarget } from './target';

export function openCore(files: { core: string; program?: string }, sysroot?: string): OpenTarget {
  const plan = planCoreFiles(files, sysroot);
  return {
    plan,
    live: false,
    request: ({ libraries, debugFiles }) => ({
      debugFiles,
      core: resolve(files.core),
      threadCount: plan.threadCount,
      placed: Object.entries(plan.offsets).flatMap(([name, offset]) =>
        libraries[name] ? { path: libraries[name], offset } : [],
      ),
    }),
    refusal: (message) =>
      new LockscopeError(
        `gdb could not read the core file ${files.core} (${message}). Copy it again, or make a new one.`,
        { code: 'core-damaged', path: files.core },
      ),
    knownPart: plan.knownPart,
    correct({ target, stacks }) {
      placeFrames(stacks, plan.loaded ?? []);
      target.program = plan.programName ?? target.program;
    },
  };
}
