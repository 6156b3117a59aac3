import { setTimeout as sleep } from 'node:timers/promises';
import type { GdbOptions } from '../../inspect/with-gdb';
import { readStat } from '../../linux/proc/process-table';
import { checkProcess } from '../../inspect/check';
import { LockscopeError } from '../../model/errors';
import type { Snapshot } from '../../model/snapshot';
import { UsageError, type Arguments } from '../arguments';
import { dumpWithGdb, gdbOptionsOf } from '../gdb-dump';
import { outputOf } from '../output';
import { handlingSignals, interruptibly } from '../signals';
import { printError } from '../streams';
import { ALL_BLOCKED_SECONDS } from '../usage';
import { ProcessTree, isRunning, send } from './process-tree';
import { startProgram, type Program } from './program';
import { firstHang, type Hang } from './watch';
import { onlyAncestorsMayAttach, startProgramBelowGdb } from './yama';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface Settings {
  timeout?: number;
  allBlockedSeconds: number;
}

/** The process to dump, or undefined once the program has ended. */
async function awaitHang(program: Program, tree: ProcessTree, settings: Settings): Promise<Partial<Hang> | undefined> {
  const done = new AbortController();
  const hang = firstHang(tree, settings.allBlockedSeconds, done.signal);
  const timeUp = async (seconds: number): Promise<'time up'> => {
    for (let left = seconds * 1000; left > 0; left -= LONGEST_TIMER_MS) await sleep(Math.min(left, LONGEST_TIMER_MS));
    return 'time up';
  };
  const first = await Promise.race([program.ended, hang, timeUp(settings.timeout ?? Infinity)]);
  done.abort();
  if (typeof first === 'number') return undefined;
  if (first !== 'time up') {
    printError(`Process ${first.pid} hangs. Dumping it.`);
    return first;
  }
  const pid = tree.likeliest();
  if (pid) printError(`The timeout of ${settings.timeout} s has passed. Dumping process ${pid}.`);
  return { pid };
}

/** The hang may not come again, so where gdb fails, what /proc shows is better than nothing. */
async function dumpSomehow(pid: number, seen: Snapshot | undefined, options: GdbOptions): Promise<Snapshot> {
  const fallback = seen ?? (await checkProcess(pid).catch(() => undefined));
  try {
    return await dumpWithGdb({ pid }, options);
  } catch (error) {
    if (!fallback || !(error instanceof LockscopeError) || !isRunning(pid)) throw error;
    const warning = `This dump is from /proc and has no stacks. ${error.message}`;
    printError(warning);
    return { ...fallback, warnings: [...fallback.warnings, warning] };
  }
}

/** Signals are the program's to handle. The terminal sends its own to the program as well. */
function passOn(signal: NodeJS.Signals, program: Program): void {
  const fromTerminal = (signal === 'SIGINT' || signal === 'SIGQUIT') && readStat(process.pid)?.foreground;
  if (!fromTerminal) send(program.pid, signal);
}

export async function run(args: Arguments): Promise<number> {
  const [file, ...programArgs] = args.operands;
  if (!file) throw new UsageError('Name the program to run: lockscope run -- PROGRAM [ARG...].');
  const settings: Settings = {
    timeout: args.seconds('timeout'),
    allBlockedSeconds: args.seconds('all-blocked-seconds', { allowZero: true }) ?? ALL_BLOCKED_SECONDS,
  };
  const options = gdbOptionsOf(args);
  const output = await outputOf(args, [file]);
  const start = onlyAncestorsMayAttach() ? startProgramBelowGdb : startProgram;

  let starting: Promise<Program>;
  let signalled = false;
  const onSignal = (signal: NodeJS.Signals): void => {
    signalled = true;
    starting.then((program) => passOn(signal, program)).catch(() => undefined);
  };
  return handlingSignals(onSignal, async () => {
    const program = await (starting = start({ file, args: programArgs, stdout: output.needsStdout ? 2 : 1 }));
    const tree = new ProcessTree(program.pid);
    const { pid, snapshot } = (await awaitHang(program, tree, settings)) ?? {};
    if (!pid) {
      // A wrapper script dies of a signal without passing it on.
      if (signalled) await tree.end();
      return program.ended;
    }
    return interruptibly(async (signal) => {
      try {
        return await output.write(await dumpSomehow(pid, snapshot, { ...options, signal, spawnGdb: program.spawnGdb }));
      } catch (error) {
        if (!isRunning(program.pid)) return await program.ended;
        throw error;
      } finally {
        if (args.has('keep-running')) printError(`Process ${pid} was left running.`);
        else await tree.end();
      }
    });
  });
}
