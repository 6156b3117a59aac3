import { handlingSignals, surviveSignals } from '../signals';
import { forwardToJob, forwardToProgram } from './forward';
import { startProgram } from './keeper';
import { ProcessTree } from './process-tree';
import type { Launch, Program } from './program';

/** The program, and every process that it starts. */
export interface Job {
  program: Program;
  tree: ProcessTree;
  /** SIGTERM, and a second later SIGKILL. */
  end(): Promise<void>;
}

async function startJob(launch: Launch, gdb: string | undefined): Promise<Job> {
  const program = await startProgram(launch, gdb);
  const tree = new ProcessTree([program.pid], program.keeper);
  let ending: Promise<void> | undefined;
  const end = async (): Promise<void> => {
    await tree.terminate();
    await tree.kill();
    await program.close('kill');
  };
  return { program, tree, end: () => (ending ??= end()) };
}

/** Runs the job for as long as `use` lasts. What is left of it then runs on, unless a signal or an error came. */
export function withJob<T>(launch: Launch, gdb: string | undefined, use: (job: Job) => Promise<T>): Promise<T> {
  let starting: Promise<Job>;
  let [hasStarted, signalled] = [false, false];
  const onceStarted = (act: (job: Job) => void): void => void starting.then(act).catch(() => undefined);
  const toProgram = (signal: NodeJS.Signals): void => onceStarted((job) => forwardToProgram(signal, job.program.pid));
  const toJob = (signal: NodeJS.Signals): void => {
    const hadStarted = hasStarted;
    signalled = true;
    onceStarted((job) => forwardToJob(signal, job.tree, hadStarted));
  };
  surviveSignals(launch.inherited.ignoredSignals, toProgram);
  // Left to Node, SIGUSR1 would open its inspector.
  for (const signal of ['SIGUSR1', 'SIGUSR2'] as const) process.on(signal, toProgram);
  return handlingSignals(toJob, async () => {
    const job = await (starting = startJob(launch, gdb));
    hasStarted = true;
    try {
      const result = await use(job);
      // A process that was just being started has missed the signal.
      await (signalled ? job.end() : job.program.close('leave'));
      return result;
    } catch (error) {
      await job.end();
      throw error;
    }
  });
}
