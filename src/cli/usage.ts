// The commands and their options. Both the parser and the help come from these tables.
import { DEFAULT_LIMITS } from '../model/limits';

export interface Option {
  /** What the help calls its value. Absent for a switch. */
  value?: string;
  short?: string;
  help: string;
}

export const ALL_BLOCKED_SECONDS = 5;

export const OPTIONS = {
  pid: { value: 'PID', short: 'p', help: 'a running process; give it again for more' },
  children: { help: 'also every process that descends from those' },
  core: { value: 'FILE', help: 'a core file' },
  remote: { value: 'TARGET', help: 'gdbserver or another stub, as for gdb\'s "target remote"' },
  program: { value: 'FILE', help: 'the program of the core file or the remote target' },
  continue: { help: 'let the remote target run, and dump it when it next stops' },
  timeout: { value: 'SECONDS', help: 'dump after this long, hung or not' },
  'all-blocked-seconds': {
    value: 'N',
    help: `seconds after which a suspected hang counts (${ALL_BLOCKED_SECONDS}; 0: never)`,
  },
  grace: { value: 'SECONDS', help: 'act only on a finding that lasts this long' },
  'keep-going': { help: 'end only the processes that hang, and let the rest go on' },
  'keep-running': { help: 'do not end the program after the dump' },
  record: { help: 'record who takes each lock, and report at the end too' },
  suppressions: { value: 'FILE', help: 'inversions to leave out (.lockscope-suppressions)' },
  format: { value: 'FORMAT', short: 'f', help: "text, json, dot or html; by default --output's ending" },
  output: { value: 'FILE', short: 'o', help: 'write to this file, whole or not at all' },
  'output-dir': { value: 'DIR', help: 'write each dump to a file of its own in this folder' },
  'fail-on-hang': { help: 'exit with 3 on a hang, certain or not' },
  'fail-on-deadlock': { help: 'exit with 3 only on a hang that is certain' },
  'fail-on-inversion': { help: 'exit with 3 on a recorded lock-order inversion' },
  verbose: { short: 'v', help: 'trace each step on stderr, for a bug report' },
  gdb: { value: 'PATH', help: 'the gdb to run (gdb, or gdb-multiarch for another CPU)' },
  'gdb-timeout': { value: 'SECONDS', help: 'time for each step of gdb (10 if it is idle, else 300)' },
  sysroot: { value: 'DIR', help: "the folder that holds the target's libraries" },
  'debug-dir': { value: 'DIR', help: 'a folder of separate debug files; give it again for more' },
  'max-frames': { value: 'N', help: `frames for each thread (${DEFAULT_LIMITS.maxFrames})` },
  'max-locks': { value: 'N', help: `locks to list beyond those waited for (${DEFAULT_LIMITS.maxLocks})` },
  'max-depth': { value: 'N', help: `pointers to follow from a variable (${DEFAULT_LIMITS.maxDepth})` },
  'discovery-seconds': { value: 'N', help: `time to look for locks and names (${DEFAULT_LIMITS.discoverySeconds})` },
  help: { short: 'h', help: 'print this help' },
  version: { help: 'print the version' },
} satisfies Record<string, Option>;

export type OptionName = keyof typeof OPTIONS;

export interface Command {
  summary: string;
  synopsis: string[];
  description: string;
  /** Under the heading of each group. */
  options: Record<string, OptionName[]>;
  /** Taken and ignored, so that a script can give every command the same options. */
  unused?: OptionName[];
}

const Output: OptionName[] = ['format', 'output', 'fail-on-hang', 'fail-on-deadlock', 'verbose'];
const Debugger: OptionName[] = ['gdb', 'gdb-timeout', 'sysroot', 'debug-dir'];
const Limits: OptionName[] = ['max-frames', 'max-locks', 'max-depth', 'discovery-seconds'];

export const COMMANDS = {
  dump: {
    summary: 'dump a running process, a core file or a remote target',
    synopsis: ['--pid PID', '--core FILE [--program FILE]', '--remote TARGET --program FILE'],
    description:
      'Prints which thread holds which lock, who waits for it, and whether that is a\n' +
      'deadlock. A running process stands still while gdb reads it, and then runs on.',
    options: { Target: ['pid', 'children', 'core', 'remote', 'program', 'continue'], Output, Debugger, Limits },
  },
  run: {
    summary: 'run a program, and dump it when it hangs',
    synopsis: ['[--fail-on-hang] -- PROGRAM [ARG...]'],
    description:
      'Runs the program. When it or a process that it started hangs, dumps that process\n' +
      'and ends the program. That exits with 0 unless you give --fail-on-hang. If the\n' +
      "program ends by itself, the exit status is the program's.",
    options: {
      Running: ['timeout', 'grace', 'all-blocked-seconds', 'keep-going', 'keep-running'],
      Recording: ['record', 'suppressions', 'fail-on-inversion'],
      Output: [...Output, 'output-dir'],
      Debugger,
      Limits,
    },
  },
  check: {
    summary: 'look for a deadlock without gdb, and without stopping the process',
    synopsis: ['--pid PID'],
    description: 'Reads waits, owners and findings from /proc while the process runs. Has no stacks.',
    options: { Target: ['pid', 'children'], Output },
    unused: [...Debugger, ...Limits],
  },
  show: {
    summary: 'print a saved JSON dump or a recording in any format',
    synopsis: ['FILE'],
    description: 'Prints a recording, or a dump that was saved as JSON. FILE may be - for a dump on\nstandard input.',
    options: { Output, Recording: ['suppressions', 'fail-on-inversion'] },
    unused: [...Debugger, ...Limits],
  },
  record: {
    summary: 'print the variables that make a service record its locks',
    synopsis: ['--output FILE [PROGRAM]'],
    description:
      'Makes an empty recording, and prints the variables with which to start a program\n' +
      'so that it records there. "lockscope show FILE" reads it at any time.',
    options: { Options: ['output', 'suppressions', 'verbose'] },
  },
  gdbinit: {
    summary: 'print the line that loads the pretty-printers into plain gdb',
    synopsis: [''],
    description: 'Prints the line that loads the pretty-printers. To keep them:\n\n  lockscope gdbinit >> ~/.gdbinit',
    options: {},
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export const EXIT = { dumped: 0, failed: 1, usage: 2, found: 3 };
