import { COMMANDS, OPTIONS, type Command, type CommandName, type Option, type OptionName } from './usage';

const EXIT_CODES = `Exit status:
  0  a dump was produced
  1  the target could not be inspected
  2  wrong usage
  3  a --fail-on option applies; without one, a hang exits with 0 too`;

function optionLine(name: OptionName): string {
  const { short, value, help }: Option = OPTIONS[name];
  return `  ${`${short ? `-${short},` : '   '} --${name} ${value ?? ''}`.padEnd(29)}${help}`;
}

function commandHelp(name: CommandName): string[] {
  const { synopsis, description, options }: Command = COMMANDS[name];
  const groups = Object.entries(options).map(([title, names]) => [`${title}:`, ...names.map(optionLine)].join('\n'));
  const start = `lockscope ${name}${groups.length > 0 ? ' [OPTION...]' : ''}`;
  const usage = synopsis.map((line) => `${start} ${line}`.trimEnd()).join('\n       ');
  return [`Usage: ${usage}`, description, ...groups, ...('Output' in options ? [EXIT_CODES] : [])];
}

function overview(): string[] {
  const commands = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(9)}${summary}`);
  const common: OptionName[] = ['format', 'output', 'fail-on-hang', 'gdb', 'sysroot', 'verbose', 'help', 'version'];
  return [
    'Usage: lockscope COMMAND [OPTION...]',
    'Shows which thread holds which pthread lock, who waits for it, and whether that\nis a deadlock.',
    ['Commands:', ...commands].join('\n'),
    `Examples:
  lockscope dump --pid 4100
  lockscope dump --core core.4100 --output hang.html
  lockscope run --timeout 60 --fail-on-hang -- ./tests
  lockscope run --fail-on-hang --keep-going --output-dir hangs -- ctest`,
    ['Options:', ...common.map(optionLine)].join('\n'),
    EXIT_CODES,
    '"lockscope COMMAND --help" lists all the options of a command.',
  ];
}

export function helpFor(command: CommandName | undefined): string {
  return `${(command ? commandHelp(command) : overview()).join('\n\n')}\n`;
}
