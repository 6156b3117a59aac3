// The dump through gdb, which `dump` and `run` share.
import { join } from 'node:path';
import { AGENT_FILE } from '../sources/protocol';
import { dumpTarget, type DumpOptions } from '../inspect/dump';
import type { GdbOptions, GdbTarget } from '../inspect/with-gdb';
import { DEFAULT_LIMITS } from '../model/limits';
import type { Snapshot } from '../model/snapshot';
import type { Arguments } from './arguments';
import { withProgress } from './progress';
import { handlingSignals } from './signals';
import { printError } from './streams';

export function gdbOptionsOf(args: Arguments): GdbOptions {
  return {
    agentFile: join(__dirname, AGENT_FILE),
    gdb: args.text('gdb'),
    gdbTimeoutSeconds: args.seconds('gdb-timeout'),
    sysroot: args.text('sysroot'),
    debugDirs: args.texts('debug-dir'),
    limits: {
      maxFrames: args.whole('max-frames', 1) ?? DEFAULT_LIMITS.maxFrames,
      maxLocks: args.whole('max-locks', 0) ?? DEFAULT_LIMITS.maxLocks,
      maxDepth: args.whole('max-depth', 0) ?? DEFAULT_LIMITS.maxDepth,
      discoverySeconds: args.seconds('discovery-seconds', { allowZero: true }) ?? DEFAULT_LIMITS.discoverySeconds,
    },
  };
}

export function dumpWithGdb(target: GdbTarget, options: DumpOptions): Promise<Snapshot> {
  return withProgress((onProgress) => {
    const onRunning = (): void => {
      onProgress(null);
      printError('The target is running. Interrupt it there to dump it: Ctrl-C in its own terminal, or kill -INT.');
    };
    const work = (): Promise<Snapshot> => dumpTarget(target, { ...options, onProgress, onRunning });
    // Ctrl-Z would keep the target standing still for as long as we are suspended.
    return handlingSignals(() => undefined, work, 'core' in target ? [] : ['SIGTSTP']);
  });
}
