// The attributes of a `lockscope` configuration in launch.json. package.json describes them to the user.
import type { GdbTarget } from '../sources/gdb/open';
import { LockscopeError } from '../model/errors';

const CONSOLES = ['internalConsole', 'integratedTerminal', 'externalTerminal'] as const;

export interface CommonConfiguration {
  program?: string;
  gdbPath?: string;
  setupCommands?: string[];
  sourceFileMap?: Record<string, string>;
  justMyCode?: boolean;
}

export interface LaunchConfiguration extends CommonConfiguration {
  args?: string[];
  cwd?: string;
  env?: Record<string, string | null>;
  stopOnEntry?: boolean;
  console?: (typeof CONSOLES)[number];
  record?: boolean;
  suppressions?: string;
}

export interface AttachConfiguration extends CommonConfiguration {
  processId?: number | string;
  coreFile?: string;
  remote?: string;
  sysroot?: string;
  stopOnAttach?: boolean;
}

export type Configuration = LaunchConfiguration & AttachConfiguration;

const isText = (value: unknown): boolean => typeof value === 'string';
const isFlag = (value: unknown): boolean => typeof value === 'boolean';
const isConsole = (value: unknown): boolean => CONSOLES.some((name) => name === value);
const isList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isTable = (value: unknown): boolean =>
  typeof value === 'object' &&
  !Array.isArray(value) &&
  Object.values(value ?? [0]).every((v) => v === null || isText(v));

const SHAPES = [
  {
    names: ['program', 'gdbPath', 'cwd', 'coreFile', 'remote', 'sysroot', 'suppressions'],
    fits: isText,
    shape: 'a string',
  },
  { names: ['args', 'setupCommands'], fits: isList, shape: 'a list of strings' },
  { names: ['env', 'sourceFileMap'], fits: isTable, shape: 'an object whose values are strings' },
  { names: ['justMyCode', 'record'], fits: isFlag, shape: 'true or false' },
  { names: ['console'], fits: isConsole, shape: `one of ${CONSOLES.join(', ')}` },
];

export function badAttribute(attribute: string, message: string): LockscopeError {
  return new LockscopeError(message, { code: 'bad-attribute', attribute });
}

/** VS Code only underlines an attribute of the wrong type, and starts all the same. */
export function checkShapes(configuration: object): void {
  for (const [name, value] of Object.entries(configuration)) {
    const wanted = SHAPES.find(({ names }) => names.includes(name));
    if (wanted && !wanted.fits(value)) throw badAttribute(name, `"${name}" in launch.json must be ${wanted.shape}.`);
  }
}

export function targetOf({ processId, coreFile, remote, program, record }: Configuration): GdbTarget {
  if (record)
    throw badAttribute(
      'record',
      '"record" needs a "launch" configuration: the recorder is loaded as a program starts.',
    );
  if ([processId, coreFile, remote].filter((given) => given !== undefined).length !== 1) {
    throw badAttribute(
      'processId',
      'Say what to attach to: give one of "processId", "coreFile" and "remote" in launch.json.',
    );
  }
  if (coreFile !== undefined) return { core: coreFile, program };
  if (remote !== undefined) {
    if (!program)
      throw badAttribute('program', '"remote" needs "program" in launch.json: a copy of the one that runs.');
    return { remote, program };
  }
  if (!/^[1-9]\d*$/.test(String(processId))) {
    throw badAttribute(
      'processId',
      `"${processId}" is not a process id. Give "processId" a number, or \${command:pickProcess}.`,
    );
  }
  return { pid: Number(processId) };
}

/** What stands in launch.json for each option of the command line. */
const ATTRIBUTES: Record<string, string> = {
  '--gdb': 'the setting lockscope.gdbPath',
  '--program': '"program"',
  '--sysroot': '"sysroot"',
  '--core': '"coreFile"',
};

/** The checks are the command line's, and their remedies name its options. An editor cannot be run with sudo. */
export function inLaunchTerms({ message, fields }: { message: string; fields?: Record<string, unknown> }): string {
  const text = typeof fields?.withoutSudo === 'string' ? fields.withoutSudo : message;
  return text.replace(/(?<= )--[a-z-]+/g, (option) => ATTRIBUTES[option] ?? option);
}
