import { LockscopeError } from '../../model/errors';
import { HOST_CPU, LIBRARY, type RecorderCpu } from './compile';
import type { Executable } from './program';

/** By ELF's number for the CPU and the size of an address. */
const CPUS: Record<string, RecorderCpu | undefined> = { '62/64': 'x86_64', '183/64': 'aarch64' };

export function cpuOf(program: Executable | undefined): RecorderCpu {
  const cpu = program?.elf ? CPUS[`${program.elf.machine}/${program.elf.bits}`] : HOST_CPU;
  if (cpu) return cpu;
  const subject = program?.elf ? `${program.path} is built for` : 'This machine has';
  throw new LockscopeError(`${subject} a CPU that cannot be recorded. The recorder runs on x86-64 and aarch64.`, {
    code: 'cpu-not-recordable',
  });
}

/** The variables to add to `env`. The recorder comes first, in place of that of any recording further out. */
export function recordingEnvironment(library: string, file: string, env: NodeJS.ProcessEnv): Record<string, string> {
  const others = (env.LD_PRELOAD ?? '').split(/[ :]/).filter((each) => each && !each.endsWith(LIBRARY));
  return {
    LD_PRELOAD: [library, ...others].join(':'),
    LOCKSCOPE_RECORDING: file,
    // AddressSanitizer refuses to start unless it is the first library.
    ASAN_OPTIONS: ['verify_asan_link_order=0', env.ASAN_OPTIONS || []].flat().join(':'),
  };
}
