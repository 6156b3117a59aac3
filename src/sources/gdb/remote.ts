import { resolve } from 'node:path';
import { LockscopeError } from '../../model/errors';
import { isDebugOnly } from '../../linux/elf/debug-info';
import { elfFile } from '../../linux/elf/headers';
import { onlyDebugFile } from './files/plan';
import type { OpenTarget } from './target';

export interface RemoteTarget {
  remote: string;
  program: string;
  continue?: boolean;
}

export function openRemote({ remote, program, continue: runsFirst }: RemoteTarget, sysroot?: string): OpenTarget {
  const elf = elfFile(program);
  if (!elf) {
    throw new LockscopeError(`${program} is missing or is not a program. Give --program a copy of the one that runs.`, {
      code: 'not-a-program',
      path: program,
    });
  }
  if (isDebugOnly(program)) throw onlyDebugFile(program);
  const path = resolve(program);
  return {
    plan: { machine: elf.machine, program: { name: path, path }, libraries: [], sysroot, warnings: [] },
    live: true,
    isPiped: /^\s*\|/.test(remote),
    runsFirst,
    request: ({ debugFiles }) => ({ debugFiles, remote, continue: runsFirst }),
    refusal: (message) =>
      new LockscopeError(
        `gdb could not connect to the remote target "${remote}" (${message}). Check that gdbserver or another stub waits there.`,
        { code: 'remote-unreachable', remote },
      ),
  };
}
