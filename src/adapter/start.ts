// Takes a new gdb to the point where breakpoints can be set.
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { AGENT_FILE, askAgent, type AgentChannel } from '../sources/protocol';
import { loadBridge } from '../sources/dap/bridge';
import { chooseGdb, isForeign } from '../sources/gdb/choose';
import { elfFile } from '../linux/elf/headers';
import { layOutFiles } from '../sources/gdb/files/links';
import { openTarget } from '../sources/gdb/open';
import type { ProcessFacts } from '../model/capture';
import { messageOf } from '../model/errors';
import type { Warning } from '../model/warning';
import { badAttribute, targetOf, type AttachConfiguration, type CommonConfiguration } from './configuration';
import type { LaunchConfiguration } from './configuration';
import { adapterEnvironment, Gdb, miString } from './gdb';
import { Terminal, type RunInTerminal } from './terminal';

/** What is known of a program before gdb runs, and how gdb then gets at it. */
export interface Start {
  kind: 'launch' | 'process' | 'core' | 'remote';
  gdb: Gdb;
  terminal?: Terminal;
  /** `runInTerminal` is absent when the program is to use the Debug Console. */
  connect(channel: AgentChannel, runInTerminal?: RunInTerminal): Promise<Warning[]>;
  /** Adds what gdb cannot know. */
  correct?(facts: ProcessFacts): void;
  /** For after gdb has ended. */
  cleanUp?(): Promise<void>;
}

const SETTINGS = [
  'set confirm off',
  'set debuginfod enabled off',
  'set print thread-events off',
  'set print inferior-events off',
  'set print frame-arguments none',
  'set tcp auto-retry off',
  'handle SIGSTOP nopass', // It is how the adapter pauses the program.
];

/** Starts gdb with the agent and the printers in it. */
export async function prepare({ gdb }: Start, configuration: CommonConfiguration): Promise<AgentChannel> {
  await gdb.start();
  // An older gdb lacks some of these, and what they turn off.
  await Promise.allSettled(SETTINGS.map((setting) => gdb.console(setting)));
  await gdb.sendEnablePrettyPrint();
  const run = async (command: string): Promise<string> =>
    (await gdb.sendCommand<{ value?: string }>(command)).value ?? '';
  const channel = await loadBridge({ language: 'mi', run }, join(__dirname, AGENT_FILE));
  for (const [from, to] of Object.entries(configuration.sourceFileMap ?? {})) {
    await gdb.console(`set substitute-path ${miString(from)} ${miString(to)}`);
  }
  return channel;
}

export async function runSetupCommands(gdb: Gdb, { setupCommands = [] }: CommonConfiguration): Promise<void> {
  for (const command of setupCommands) {
    await gdb.console(command).catch((error) => {
      throw badAttribute('setupCommands', `"${command}" in "setupCommands" failed: ${messageOf(error)}`);
    });
  }
}

function checkProgram(program: string): void {
  if (!existsSync(program)) {
    throw badAttribute('program', `${program} does not exist. Build it, or correct "program" in launch.json.`);
  }
  const elf = elfFile(program);
  if (!elf) throw badAttribute('program', `${program} is not a compiled program. Correct "program" in launch.json.`);
  if (isForeign(elf.machine)) {
    throw badAttribute(
      'program',
      `${program} is built for another CPU. Run it under gdbserver, and attach with "remote".`,
    );
  }
  try {
    accessSync(program, constants.X_OK);
  } catch {
    throw badAttribute('program', `${program} may not be run. Allow it with chmod +x.`);
  }
}

/** Undoes what only gdb itself is to have in its environment, then applies the user's changes. */
function environmentCommands(changes: LaunchConfiguration['env']): string[] {
  const forGdb = Object.entries(adapterEnvironment()).filter(([name, value]) => value && value !== process.env[name]);
  const undone = ['DEBUGINFOD_URLS', ...forGdb.map(([name]) => name)].map((name) => [name, process.env[name] ?? null]);
  return [...undone, ['LINES', null], ['COLUMNS', null], ...Object.entries(changes ?? {})].map(([name, value]) =>
    value === null ? `unset environment ${name}` : `set environment ${name}=${value}`,
  );
}

export function launching(configuration: LaunchConfiguration): Start {
  if (!configuration.program) throw badAttribute('program', 'Say what to run: give "program" in launch.json.');
  const program = resolve(configuration.cwd ?? '', configuration.program);
  const cwd = resolve(configuration.cwd ?? dirname(program));
  checkProgram(program);
  if (!existsSync(`${cwd}/.`)) throw badAttribute('cwd', `${cwd} is not a folder. Correct "cwd" in launch.json.`);
  const terminal = new Terminal();
  const gdb = new Gdb(configuration.gdbPath ?? chooseGdb(undefined), [terminal.descriptor]);
  const words = (configuration.args ?? []).map((word) => `'${word.replaceAll("'", `'\\''`)}'`);
  const connect = async (channel: AgentChannel, runInTerminal?: RunInTerminal): Promise<Warning[]> => {
    await askAgent(channel, 'load_program', { program });
    await terminal.open(channel, runInTerminal);
    const env = { ...(terminal.type && { TERM: terminal.type }), ...configuration.env };
    const commands = [`set cwd ${cwd}`, `set args ${words.join(' ')}`, ...environmentCommands(env)];
    for (const command of commands) await gdb.console(command);
    return [];
  };
  return { kind: 'launch', gdb, terminal, connect };
}

export function attaching(configuration: AttachConfiguration): Start {
  const where = targetOf(configuration);
  const target = openTarget(where, configuration.sysroot);
  const files = layOutFiles(target.plan);
  const foreign = isForeign(target.plan.machine);
  const program = ('pid' in where && configuration.program) || files.program;
  let connected = false;
  return {
    kind: 'pid' in where ? 'process' : 'core' in where ? 'core' : 'remote',
    gdb: new Gdb(configuration.gdbPath ?? chooseGdb(target.plan.machine)),
    async connect(channel) {
      await askAgent(channel, 'load_program', { sysroot: files.sysroot, program, foreign });
      const request = { ...target.request(files), foreign };
      const warnings = await askAgent(channel, 'connect', request, target.refusal);
      connected = true;
      // Here a program that has not started yet is simply continued.
      return [...files.warnings, ...warnings.filter(({ code }) => code !== 'not-started')];
    },
    correct: (facts) => target.correct?.(Object.assign(facts, { declared: [], symbols: [], memory: [] })),
    async cleanUp() {
      files.remove();
      if (!connected) await target.restore?.();
    },
  };
}
