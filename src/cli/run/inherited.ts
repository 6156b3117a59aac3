// What the program would have inherited without us. Node changes much of it as it starts (PlatformInit in its node.cc).
import { constants } from 'node:os';
import { PRELUDE_VARIABLE } from '../prelude';
import { closesOnExec, openFilesOf, readOrEmpty, signalsIn, signalsOf } from './process-facts';

/** Text with one character for each byte, since arguments and variables need not be UTF-8. */
export type Bytes = string;

export interface Inherited {
  environment: Map<Bytes, Bytes>;
  /** Those beyond 2. */
  descriptors: number[];
  ignoredSignals: number[];
  /** The soft limit of descriptors. */
  openFiles?: number;
}

export const bytesOf = (text: string): Bytes => Buffer.from(text).toString('latin1');

export function variablesOf(env: NodeJS.ProcessEnv): [Bytes, Bytes][] {
  return Object.entries(env).map(([name, value = '']) => [bytesOf(name), bytesOf(value)]);
}

/** Our last arguments, as they were before Node decoded them. */
export function exactArguments(last: string[]): Bytes[] {
  const exact = readOrEmpty('/proc/self/cmdline')
    .split('\0')
    .slice(-last.length - 1, -1);
  return last.map((word, index) => {
    const bytes = exact[index] ?? '';
    return Buffer.from(bytes, 'latin1').toString() === word ? bytes : bytesOf(word);
  });
}

/** Node marks what it inherits close-on-exec. Its own are its event loops', and pipes that nobody else has. */
function inheritedDescriptors(): number[] {
  const files = [...openFilesOf(process.pid)];
  const parents = new Set(openFilesOf(process.ppid).values());
  const firstOfNode = Math.min(...files.filter(([, file]) => file === 'anon_inode:[eventpoll]').map(([fd]) => fd));
  const hasBothEnds = (pipe: string): boolean => files.filter(([fd, file]) => fd > 2 && file === pipe).length === 2;
  const isNodes = (fd: number, file: string): boolean =>
    fd >= firstOfNode &&
    closesOnExec(fd) &&
    (file.startsWith('anon_inode:') || (file.startsWith('pipe:') && hasBothEnds(file) && !parents.has(file)));
  return files.filter(([fd, file]) => fd > 2 && !isNodes(fd, file)).map(([fd]) => fd);
}

/** Started as `node cli.js`, we have no notes. Only nohup leaves traces: in our parent, or in the shell's `_`. */
function guessIgnoredSignals(): number[] {
  const { SIGHUP } = constants.signals;
  return signalsOf(process.ppid, 'SigIgn').includes(SIGHUP) || process.env._?.endsWith('/nohup') ? [SIGHUP] : [];
}

function environmentIn(block: Bytes): Map<Bytes, Bytes> {
  const variables = block.split('\0').map((variable) => /^([^=]+)=(.*)$/s.exec(variable));
  return new Map(variables.flatMap((match) => (match ? [[match[1] ?? '', match[2] ?? '']] : [])));
}

/** Call it before anything else opens a file. */
export function readInherited(): Inherited {
  const notes = process.env[PRELUDE_VARIABLE];
  delete process.env[PRELUDE_VARIABLE];
  const noted = /^Environment: (.*)/ms.exec(notes ?? '')?.[1];
  const environment = environmentIn(
    noted === undefined ? readOrEmpty('/proc/self/environ') : Buffer.from(noted, 'base64').toString('latin1'),
  );
  environment.delete(PRELUDE_VARIABLE);
  const limit = /^Max open files\s+(\d+)/m.exec(notes ?? readOrEmpty(`/proc/${process.ppid}/limits`))?.[1];
  return {
    environment,
    descriptors: inheritedDescriptors(),
    ignoredSignals: notes ? signalsIn(notes, 'SigIgn') : guessIgnoredSignals(),
    openFiles: limit === undefined ? undefined : Number(limit),
  };
}
