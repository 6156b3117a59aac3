// Builds a C program for a test target and runs it there, for trying things by hand.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../src/model/errors';
import { shellQuoted } from '../test/support/gdbs';
import { TOOLCHAINS, compileFor, launchOn, toolchain } from '../test/support/toolchains';

const USAGE = `usage: npx tsx scripts/on-target.ts TARGET SOURCE [ARG...] [-- COMMAND...]

TARGET   ${TOOLCHAINS.map(({ name }) => name).join(' ')}
SOURCE   a C file, or the name of one in test/programs; CFLAGS replaces "-O0 -g"
COMMAND  runs after the program's line "ready PID", with the arguments that name the target to
         "lockscope dump" added; then the program is ended. Without it, Ctrl-C ends the program.`;

function main(words: string[]): void {
  const split = words.includes('--') ? words.indexOf('--') : words.length;
  const [name, source, ...args] = words.slice(0, split);
  const [command, ...commandArgs] = words.slice(split + 1);
  if (!name || !source) throw new Error(USAGE);

  const target = toolchain(name);
  const flags = process.env.CFLAGS?.split(' ').filter(Boolean);
  const launch = launchOn(target, compileFor(target, existsSync(source) ? resolve(source) : source, flags), args);
  const [file, ...fileArgs] = launch.command;
  const child = spawn(file, fileArgs, { stdio: ['ignore', 'pipe', 'inherit'], detached: true });
  const dumpArgs = launch.dumpArgs(child.pid!);
  process.on('exit', () => child.exitCode === null && !child.signalCode && process.kill(-child.pid!, 'SIGKILL'));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

  child.stdout.pipe(process.stderr);
  if (!command) return console.log(`node dist/cli.js dump ${dumpArgs.map(shellQuoted).join(' ')}`);
  child.stdout.on('data', (text: Buffer) => {
    if (!/^ready \d+$/m.test(text.toString())) return;
    spawn(command, [...commandArgs, ...dumpArgs], { stdio: 'inherit' }).on('exit', (code) => process.exit(code ?? 1));
  });
}

try {
  main(process.argv.slice(2));
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 2;
}
