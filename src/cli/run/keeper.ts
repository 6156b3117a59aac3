// Starts the program below keeper.py.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { lacksDescriptors } from '../../linux/system-error';
import { messageOf } from '../../model/errors';
import { trace } from '../../model/trace';
import { statusOf } from '../signals';
import { printError } from '../streams';
import { exactArguments, variablesOf } from './inherited';
import KEEPER from './keeper.py';
import { KeeperLine, systemError, type Order } from './keeper-line';
import { cannotStart, DescriptorTable, startDirectly, type Launch, type Program } from './program';
import { gdbFrom, standInsNeeded } from './yama';

const LONGEST_START_MS = 20_000;

type Interpreter = (python: string) => [string, string[]];

function orderFor(launch: Launch, table: DescriptorTable): Order {
  const { environment, ...inherited } = launch.inherited;
  return {
    ...inherited,
    command: { words: exactArguments(launch.words), environment: [...environment, ...variablesOf(launch.variables)] },
    stdio: [0, launch.stdout, 2].map((fd) => table.add(fd)),
    standIns: Array.from({ length: standInsNeeded() }, () => [0, 1, 2].map(() => table.add('pipe'))),
  };
}

/** Undefined when this interpreter cannot run the keeper. */
async function startBelowKeeper(interpreter: Interpreter, launch: Launch): Promise<Program | undefined> {
  const table = new DescriptorTable(['ignore', 'ignore', 'ignore'], launch.inherited.descriptors);
  const [lineNumber, order] = [table.add('pipe'), orderFor(launch, table)];
  const [file, args] = interpreter(
    `import json; line = open(${lineNumber}, 'rb'); exec(json.loads(line.readline())); keep(line)`,
  );
  const child = spawn(file, args, { stdio: table.slots });
  if (!child.pid) {
    const [error] = (await once(child, 'error')) as [unknown];
    if (lacksDescriptors(error)) throw error;
    return void trace(messageOf(error));
  }
  const pipe = (fd: number): Duplex => child.stdio[fd] as Duplex;
  const line = new KeeperLine(pipe(lineNumber), new Promise((resolve) => child.on('exit', () => resolve(undefined))));
  line.send(KEEPER);
  line.send(order);
  const impatience = setTimeout(() => child.kill('SIGKILL'), LONGEST_START_MS);
  const started = await line.started;
  clearTimeout(impatience);
  if (!started) return void trace(`${file} did not start the program`);
  trace(`Started process ${started.program} below ${file}, process ${started.keeper}`);

  const close: Program['close'] = (rest) => {
    for (const fd of order.standIns.flat()) pipe(fd).destroy();
    return line.close(rest === 'leave');
  };
  const errno = line.endings.get(started.program)?.errno;
  if (errno) {
    await close('kill');
    throw cannotStart(launch.words[0], systemError(errno));
  }
  const standIns = started.standIns.map((pid, index) => ({
    pid,
    stdio: order.standIns[index]?.map(pipe) ?? [],
    ending: line.endingOf(pid),
  }));
  return {
    pid: started.program,
    keeper: started.keeper,
    ended: line.endingOf(started.program).then(({ status, signal = 0 }) => status ?? statusOf(signal)),
    spawnGdb: standIns.length > 0 ? gdbFrom(standIns) : undefined,
    close,
  };
}

/** The system's Python starts soonest. Where there is none, gdb has one inside. */
export async function startProgram(launch: Launch, gdb = 'gdb'): Promise<Program> {
  const interpreters: Interpreter[] = [
    (python) => ['/usr/bin/python3', ['-I', '-S', '-c', python]],
    (python) => [gdb, ['-nx', '-batch', '-ex', `python ${python}`]],
    (python) => ['python3', ['-I', '-S', '-c', python]],
  ];
  for (const interpreter of interpreters) {
    const program = await startBelowKeeper(interpreter, launch);
    if (program) return program;
  }
  const program = await startDirectly(launch);
  printError('With no Python, a daemon may escape, and the program inherits no ignored signals. Install python3.');
  return program;
}
