// How each adapter that runs gdb takes a raw command without a word in the Debug Console.
import type { MemoryRange } from '../../model/capture';
import type { GdbAccess } from './bridge';
import { evaluate, OWN_TYPE, type DapRequest, type FrameSupply } from './link';

interface Dialect {
  language: GdbAccess['language'];
  /** The debug types that are likely to speak it. */
  types: string[];
  /** Whether the adapter's thread ids are the kernel's, given the result of `-thread-info`. Else they are gdb's numbers. */
  usesKernelIds?(threads: string): boolean;
  /** For an adapter that must set watchpoints itself: its id for one on these bytes. */
  dataIdOf?(range: MemoryRange): string;
  /** True when it takes no command before the first stop. */
  needsStop?: boolean;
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
    // MIEngine, as of July 2026.
    language: 'mi',
    types: ['cppdbg'],
    needsStop: true,
    // TryGetTidFromTargetId in DebuggedThread.cs cannot read gdbserver's `Thread 1303.1727`.
    usesKernelIds: (threads) => !/target-id\W+Thread \d+\.\d/.test(threads),
    // It reports any other watchpoint as an exception. See HandleSetDataBreakpointsRequestAsync in AD7DebugSession.cs.
    dataIdOf: ({ address, size }) => `${address},lock at ${address},${size}`,
    run: async (request, command, frame) => evaluate(request, `-exec ${command}`, 'repl', await frame()),
  },
  {
    language: 'mi',
    types: ['cortex-debug'],
    run: async (request, command) => JSON.stringify(await request('execute-command', { command })),
  },
];

/** The debug types that run no gdb, and are read through plain requests. */
const PLAIN_TYPES = ['lldb-dap', 'lldb'];

/** The debug types that are followed without a setting. */
export const KNOWN_TYPES = [OWN_TYPE, ...DIALECTS.flatMap(({ types }) => types), ...PLAIN_TYPES];

export interface Gdb extends GdbAccess, Pick<Dialect, 'dataIdOf' | 'fragileVariables'> {
  kernelIds: boolean;
  hasPython: boolean;
  /** For the agent. Plain requests still work. */
  isTooOld: boolean;
}

/** gdb defines `$_strlen` in Python, and to lldb all of this is an error. */
const LACKS_PYTHON = '$_isvoid($_strlen)';
const IS_TOO_OLD = '($_isvoid($_gdb_major)||$_gdb_major<0xa)';

/** No error that quotes the question holds an answer. `set radix` changes how gdb reads and prints a bare number. */
const question = (condition: string): string => `0x1b58+0x46+${condition}`;

function answerIn(result: string): boolean | undefined {
  if (/\b(7071|0x0*1b9f|015637)\b/.test(result)) return true;
  return /\b(7070|0x0*1b9e|015636)\b/.test(result) ? false : undefined;
}

async function tryDialect(dialect: Dialect, request: DapRequest, frame: FrameSupply): Promise<Gdb | undefined> {
  const run = (command: string): Promise<string> => dialect.run(request, command, frame);
  const evaluating = dialect.language === 'mi' ? '-data-evaluate-expression' : 'output';
  const ask = async (condition: string): Promise<boolean | undefined> =>
    answerIn(await run(`${evaluating} ${question(condition)}`).catch(() => ''));
  const lacksPython = await ask(LACKS_PYTHON);
  if (lacksPython === undefined) return undefined;
  const kernelIds = dialect.usesKernelIds?.(await run('-thread-info')) ?? false;
  return { ...dialect, run, kernelIds, hasPython: !lacksPython, isTooOld: (await ask(IS_TOO_OLD)) === true };
}

/** True for the types whose adapters always run gdb, and take commands before the first stop. */
export function surelyRunsGdb(type: string): boolean {
  return DIALECTS.some(({ types, needsStop }) => types.includes(type) && !needsStop);
}

/** The gdb behind an adapter, if there is one that can be reached. The type only says what to try first. */
export async function findGdb(type: string, request: DapRequest, frame: FrameSupply): Promise<Gdb | undefined> {
  // lldb-dap exits on a request that it does not know, so nothing unusual is sent before gdb has shown itself.
  if (!surelyRunsGdb(type)) {
    const value = await evaluate(request, question(LACKS_PYTHON), 'hover', await frame()).catch(() => '');
    if (answerIn(value) === undefined) return undefined;
  }
  const likely = DIALECTS.filter((dialect) => dialect.types.includes(type));
  for (const dialect of new Set([...likely, ...DIALECTS])) {
    const gdb = await tryDialect(dialect, request, frame);
    if (gdb) return gdb;
  }
  return undefined;
}
