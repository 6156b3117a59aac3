// How each adapter that runs gdb takes a raw command without a word in the Debug Console.
import type { GdbAccess } from './bridge';
import { evaluate, type DapRequest } from './link';

/** Gives a frame of the present stop, or nothing before the first. */
export type FrameSupply = () => Promise<number | undefined>;

interface Dialect {
  language: GdbAccess['language'];
  /** The debug types that are likely to speak it. */
  types: string[];
  /** True when the adapter's thread ids are the kernel's, and not gdb's numbers. */
  kernelIds?: boolean;
  /** True when the adapter dies on following a pointer in a frame that is not the selected one. */
  fragileVariables?: boolean;
  run(request: DapRequest, command: string, frame: FrameSupply): Promise<string>;
}

const DIALECTS: Dialect[] = [
  {
    // Eclipse CDT, whose `evaluate` drops a command's result.
    language: 'mi',
    types: ['gdb', 'gdbtarget'],
    run: async (request, command) => JSON.stringify(await request('cdt-gdb-tests/executeCommand', { command })),
  },
  {
    // Native Debug.
    language: 'mi',
    types: ['gdb'],
    fragileVariables: true,
    run: (request, command) => evaluate(request, command, 'repl'),
  },
  {
    // gdb's own DAP. A frame id would make it select that frame.
    language: 'console',
    types: ['gdb'],
    run: (request, command) => evaluate(request, command, 'repl'),
  },
  {
    language: 'mi',
    types: ['cppdbg'],
    kernelIds: true,
    run: async (request, command, frame) => evaluate(request, `-exec ${command}`, 'repl', await frame()),
  },
  {
    language: 'mi',
    types: ['cortex-debug'],
    run: async (request, command) => JSON.stringify(await request('execute-command', { command })),
  },
];

export interface Gdb extends GdbAccess, Pick<Dialect, 'kernelIds' | 'fragileVariables'> {
  hasPython: boolean;
}

/** gdb defines `$_strlen` in Python, and to lldb all of this is an error. No error that quotes it holds an answer. */
const PROBE = '7000+70+$_isvoid($_strlen)';
const WITH_PYTHON = /\b(7070|0x0*1b9e)\b/;
const WITHOUT_PYTHON = /\b(7071|0x0*1b9f)\b/;
const isGdbsAnswer = (result: string): boolean => WITH_PYTHON.test(result) || WITHOUT_PYTHON.test(result);

async function tryDialect(dialect: Dialect, request: DapRequest, frame: FrameSupply): Promise<Gdb | undefined> {
  const run = (command: string): Promise<string> => dialect.run(request, command, frame);
  const probe = `${dialect.language === 'mi' ? '-data-evaluate-expression' : 'output'} ${PROBE}`;
  const result = await run(probe).catch(() => '');
  return isGdbsAnswer(result) ? { ...dialect, run, hasPython: WITH_PYTHON.test(result) } : undefined;
}

/** True for the types whose adapters always run gdb, and take commands before the first stop. */
export function surelyRunsGdb(type: string): boolean {
  return type !== 'cppdbg' && DIALECTS.some((dialect) => dialect.types.includes(type));
}

/** The gdb behind an adapter, if there is one that can be reached. The type only says what to try first. */
export async function findGdb(type: string, request: DapRequest, frame: FrameSupply): Promise<Gdb | undefined> {
  // lldb-dap exits on a request that it does not know, so nothing unusual is sent before gdb has shown itself.
  if (!surelyRunsGdb(type)) {
    const value = await evaluate(request, PROBE, 'hover', await frame()).catch(() => '');
    if (!isGdbsAnswer(value)) return undefined;
  }
  const likely = DIALECTS.filter((dialect) => dialect.types.includes(type));
  for (const dialect of new Set([...likely, ...DIALECTS])) {
    const gdb = await tryDialect(dialect, request, frame);
    if (gdb) return gdb;
  }
  return undefined;
}
