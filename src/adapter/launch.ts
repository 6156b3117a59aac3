// Readies gdb to run a program itself.
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { prepareRecording, type RecordingJob } from '../inspect/recording';
import { elfFile } from '../linux/elf/headers';
import { chooseGdb, isForeign } from '../sources/gdb/choose';
import { checkSplitDwarf } from '../sources/gdb/files/damaged';
import { askAgent } from '../sources/protocol';
import { badAttribute, type LaunchConfiguration } from './configuration';
import { adapterEnvironment, Gdb } from './gdb';
import type { Start } from './start';
import { Terminal } from './terminal';

const shellWord = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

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

function startRecording(program: string, cwd: string, configuration: LaunchConfiguration): RecordingJob {
  const { env: changes = {}, suppressions, gdbPath: gdb } = configuration;
  const env = { ...process.env };
  for (const [name, value] of Object.entries(changes)) env[name] = value ?? undefined;
  return prepareRecording({ program, cwd, env, suppressions, gdb });
}

/**
 * `set environment` would load the recorder into gdb's shell too. The wrapper is not `env`, which takes a program with
 * `=` in its path for a variable.
 */
function preloadCommand({ env }: RecordingJob): string {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${shellWord(value)}`);
  return `set exec-wrapper /bin/sh -c ${shellWord(`export ${variables.join(' ')}; exec "$0" "$@"`)}`;
}

export function launching(configuration: LaunchConfiguration): Start {
  if (!configuration.program) throw badAttribute('program', 'Say what to run: give "program" in launch.json.');
  const program = resolve(configuration.cwd ?? '', configuration.program);
  const cwd = resolve(configuration.cwd ?? dirname(program));
  checkProgram(program);
  if (!existsSync(`${cwd}/.`)) throw badAttribute('cwd', `${cwd} is not a folder. Correct "cwd" in launch.json.`);
  const terminal = new Terminal();
  const gdb = new Gdb(configuration.gdbPath ?? chooseGdb(undefined), [terminal.descriptor]);
  const recording = configuration.record ? startRecording(program, cwd, configuration) : undefined;
  const plan = checkSplitDwarf({ program: { name: program, path: program }, libraries: [], warnings: [] });
  return {
    kind: 'launch',
    gdb,
    terminal,
    async connect(channel, runInTerminal) {
      await askAgent(channel, 'load_program', { program, withoutDebugInfo: plan.program?.hidesDebugInfo });
      await terminal.open(channel, runInTerminal);
      const commands = [
        `set cwd ${cwd}`,
        `set args ${(configuration.args ?? []).map(shellWord).join(' ')}`,
        ...environmentCommands({ ...(terminal.type && { TERM: terminal.type }), ...configuration.env }),
        ...(recording ? [preloadCommand(recording)] : []),
      ];
      for (const command of commands) await gdb.console(command);
      return [...plan.warnings, ...(recording?.warnings ?? [])];
    },
    report: recording?.report,
    cleanUp: async () => recording?.remove(),
  };
}
