// Under Yama's scope 1, Ubuntu's default, only an ancestor may attach. So the program starts below a shell that later
// turns into gdb. A second Node between them is the program's parent, since gdb would swallow its exit status.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import type { SpawnGdb } from '../../sources/gdb/process';
import { readSmallFile } from '../../linux/proc/files';
import { cannotStart, exitStatus, type Launch, type Program } from './program';

export function onlyAncestorsMayAttach(): boolean {
  return Number(readSmallFile('/proc/sys/kernel/yama/ptrace_scope')) === 1;
}

// Descriptors 3 to 5 are for gdb, and 6 leads to the parent. `&` alone would take the program's stdin away.
const SHELL = `
exec 7<&0
"$0" -e "$1" <&7 3<&- 4<&- 5<&- 7<&- &
trap '' INT QUIT TERM HUP
exec <&3 >&4 2>&5 3<&- 4<&- 5<&- 6<&- 7<&-
read -r command && eval "$command"`;

// It gets the environment from us, as a shell changes that on the way.
const PARENT = `
for (const signal of ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
const line = new net.Socket({ fd: 6, allowHalfOpen: true }).on('error', () => {});
const report = (news) => line.write(JSON.stringify(news) + '\\n');
readline.createInterface({ input: line }).once('line', (text) => {
  const { file, args, stdout, env } = JSON.parse(text);
  const child = child_process.spawn(file, args, { stdio: [0, stdout, 2], env });
  child.on('error', report).on('exit', (...how) => report(how));
  if (child.pid) report({ pid: child.pid });
});`;

const shellWord = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

export async function startProgramBelowGdb(launch: Launch): Promise<Program> {
  const shell = spawn('/bin/sh', ['-c', SHELL, process.execPath, PARENT], {
    stdio: [0, 1, 2, 'pipe', 'pipe', 'pipe', 'pipe'],
  });
  const [stdin, stdout, stderr, parent] = shell.stdio.slice(3) as [Duplex, Duplex, Duplex, Duplex];
  const gdbEnded = Promise.all([once(shell, 'exit'), once(stdout, 'close'), once(stderr, 'close')]);
  parent.end(`${JSON.stringify({ ...launch, env: process.env })}\n`);
  const lines = createInterface({ input: parent })[Symbol.asyncIterator]();
  const message = async (): Promise<unknown> =>
    JSON.parse(((await lines.next()).value as string | undefined) ?? 'null');

  const started = (await message()) as { pid?: number } | null;
  if (!started?.pid) throw cannotStart(launch.file, started ?? 'its parent could not be started');
  const ended = message().then((how) => exitStatus(...((how ?? [null, 'SIGKILL']) as Parameters<typeof exitStatus>)));
  const spawnGdb: SpawnGdb = (gdb, args, env) => {
    const changed = Object.entries(env).filter(([name, value]) => process.env[name] !== value);
    const words = [...changed.map((variable) => variable.join('=')), 'setsid', gdb, ...args];
    stdin.write(`exec env ${words.map(shellWord).join(' ')}\n`);
    const events = new EventEmitter();
    void gdbEnded.then(([how]) => events.emit('close', ...(how as unknown[])));
    return Object.assign(events, { pid: shell.pid, stdin, stdout, stderr });
  };
  return { pid: started.pid, ended, spawnGdb };
}
