// Starts the program below keeper.py.
//
// Under Yama's scope 1, Ubuntu's default, only an ancestor may attach. There the keeper descends from a chain of
// stand-ins, each of which can turn into one gdb.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { getSystemErrorName } from 'node:util';
import { readSmallFile } from '../../linux/proc/files';
import { lacksDescriptors } from '../../linux/system-error';
import { messageOf } from '../../model/errors';
import { trace } from '../../model/trace';
import type { GdbProcess } from '../../sources/gdb/process';
import { statusOf } from '../signals';
import { printError } from '../streams';
import { bytesOf, exactArguments, type Bytes } from './inherited';
import KEEPER from './keeper.py';
import { cannotStart, DescriptorTable, startDirectly, type Launch, type Program } from './program';

const STAND_INS = 16;
const LONGEST_START_MS = 20_000;

interface Command {
  words: Bytes[];
  environment: [Bytes, Bytes][];
}

/** Its descriptors are the keeper's. */
interface Order {
  command: Command;
  stdio: number[];
  descriptors: number[];
  ignoredSignals: number[];
  openFiles?: number;
  /** The stdin, stdout and stderr of each. */
  standIns: number[][];
}

interface Started {
  program: number;
  keeper: number;
  standIns: number[];
}

/** A process has ended, or its `exec` has failed. */
interface Ended {
  pid: number;
  status?: number;
  signal?: number;
  errno?: number;
}

type Interpreter = (python: string) => [string, string[]];

const onlyAncestorsMayAttach = (): boolean => Number(readSmallFile('/proc/sys/kernel/yama/ptrace_scope')) === 1;
const systemError = (errno: number): Error =>
  Object.assign(new Error(), { errno: -errno, code: getSystemErrorName(-errno) });
const variablesOf = (env: NodeJS.ProcessEnv): [Bytes, Bytes][] =>
  Object.entries(env).map(([name, value = '']) => [bytesOf(name), bytesOf(value)]);
const closed = (stream: Duplex): Promise<void> => new Promise((resolve) => stream.once('close', resolve));

function turnIntoGdb(pid: number, pipes: Duplex[], command: Command, ending: Promise<Ended>): GdbProcess {
  const [stdin, stdout, stderr] = pipes as [Duplex, Duplex, Duplex];
  const events = new EventEmitter();
  stdin.write(`${JSON.stringify(command)}\n`);
  void Promise.all([ending, closed(stdout), closed(stderr)]).then(([{ errno, status = null, signal }]) => {
    const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0];
    return errno ? events.emit('error', systemError(errno)) : events.emit('close', status, name ?? null);
  });
  return Object.assign(events, { pid, stdin, stdout, stderr });
}

/** Undefined when this interpreter cannot run the keeper. */
async function startBelowKeeper(interpreter: Interpreter, launch: Launch): Promise<Program | undefined> {
  const { environment, ...inherited } = launch.inherited;
  const table = new DescriptorTable(['ignore', 'ignore', 'ignore'], inherited.descriptors);
  const lineNumber = table.add('pipe');
  const order: Order = {
    ...inherited,
    command: { words: exactArguments(launch.words), environment: [...environment, ...variablesOf(launch.variables)] },
    stdio: [0, launch.stdout, 2].map((fd) => table.add(fd)),
    standIns: Array.from({ length: onlyAncestorsMayAttach() ? STAND_INS : 0 }, () =>
      [0, 1, 2].map(() => table.add('pipe')),
    ),
  };
  const [file, args] = interpreter(
    `import json; line = open(${lineNumber}, 'rb'); exec(json.loads(line.readline())); keep(line)`,
  );
  const child = spawn(file, args, { stdio: table.slots });
  if (!child.pid) {
    const [error] = (await once(child, 'error')) as [unknown];
    if (lacksDescriptors(error)) throw error;
    trace(messageOf(error));
    return undefined;
  }
  const pipe = (fd: number): Duplex => child.stdio[fd] as Duplex;
  const line = pipe(lineNumber);
  line.write(`${JSON.stringify(KEEPER)}\n${JSON.stringify(order)}\n`);
  const lineClosed = closed(line);
  const gone = new Promise<undefined>((resolve) => child.on('exit', () => resolve(undefined)));

  const news = new EventEmitter();
  const endings = new Map<number, Ended>();
  const endingOf = (pid: number): Promise<Ended> =>
    Promise.race([
      endings.get(pid) ?? new Promise<Ended>((resolve) => news.once(String(pid), resolve)),
      gone.then(() => ({ pid, signal: constants.signals.SIGKILL })),
    ]);
  line.on('error', () => undefined); // Its end is noticed by `gone`.
  createInterface({ input: line })
    .on('error', () => undefined)
    .on('line', (text) => {
      const message = JSON.parse(text) as Started | Ended;
      if ('program' in message) news.emit('started', message);
      else if (!news.emit(String(message.pid), message) && !endings.has(message.pid)) endings.set(message.pid, message);
    });
  const impatience = setTimeout(() => child.kill('SIGKILL'), LONGEST_START_MS);
  const started = await Promise.race([new Promise<Started>((resolve) => news.once('started', resolve)), gone]);
  clearTimeout(impatience);
  if (!started) return undefined;
  trace(`Started process ${started.program} below ${file}, process ${started.keeper}`);

  const close: Program['close'] = (rest) => {
    for (const fd of order.standIns.flat()) pipe(fd).destroy();
    if (!line.writableEnded) line.end(rest === 'leave' ? 'release\n' : '');
    return lineClosed;
  };
  const errno = endings.get(started.program)?.errno;
  if (errno) {
    await close('kill');
    throw cannotStart(launch.words[0], systemError(errno));
  }
  let used = 0;
  const spawnGdb: Program['spawnGdb'] = (gdb, gdbArgs, env) => {
    const [pid, stdio] = [started.standIns[used], order.standIns[used++]];
    if (!pid || !stdio) throw new Error(`with kernel.yama.ptrace_scope at 1, one run has ${STAND_INS} uses of it`);
    const command = { words: [gdb, ...gdbArgs].map(bytesOf), environment: variablesOf(env) };
    return turnIntoGdb(pid, stdio.map(pipe), command, endingOf(pid));
  };
  return {
    pid: started.program,
    keeper: started.keeper,
    ended: endingOf(started.program).then(({ status, signal = 0 }) => status ?? statusOf(signal)),
    spawnGdb: order.standIns.length > 0 ? spawnGdb : undefined,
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
