// Takes a new gdb to the point where breakpoints can be set.
import { join } from 'node:path';
import { AGENT_FILE, askAgent, type AgentChannel } from '../sources/protocol';
import { loadBridge } from '../sources/dap/bridge';
import { chooseGdb, isForeign } from '../sources/gdb/choose';
import { layOutFiles } from '../sources/gdb/files/links';
import { openTarget } from '../sources/gdb/open';
import type { ProcessFacts } from '../model/capture';
import { messageOf } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import type { Warning } from '../model/warning';
import { badAttribute, targetOf, type AttachConfiguration, type CommonConfiguration } from './configuration';
import { Gdb, miString } from './gdb';
import type { RunInTerminal, Terminal } from './terminal';

/** What is known of a program before gdb runs, and how gdb then gets at it. */
export interface Start {
  kind: 'launch' | 'process' | 'core' | 'remote';
  gdb: Gdb;
  terminal?: Terminal;
  /** `runInTerminal` is absent when the program is to use the Debug Console. */
  connect(channel: AgentChannel, runInTerminal?: RunInTerminal): Promise<Warning[]>;
  /** Adds what gdb cannot know. */
  correct?(facts: ProcessFacts): void;
  /** For after a recorded program has ended. */
  report?(pid: number | undefined): Promise<Snapshot>;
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
