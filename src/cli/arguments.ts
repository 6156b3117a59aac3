import { parseArgs } from 'node:util';
import { COMMANDS, OPTIONS, type Command, type CommandName, type Option, type OptionName } from './usage';

export class UsageError extends Error {}

const LARGEST_NUMBER = 2 ** 31 - 1;

const PARSER_OPTIONS = Object.fromEntries(
  Object.entries<Option>(OPTIONS).map(([name, { value, short }]) => [
    name,
    { type: value ? 'string' : 'boolean', ...(short && { short }) } as const,
  ]),
);

/** A command line, split up but not yet judged. */
export class Arguments {
  readonly command?: CommandName;
  readonly operands: string[] = [];
  private unknownCommand?: string;
  private readonly given: { name: string; rawName: string; value?: string; inlineValue?: boolean }[] = [];

  constructor(args: string[]) {
    for (const token of parseArgs({ args, options: PARSER_OPTIONS, strict: false, tokens: true }).tokens) {
      if (token.kind === 'option') this.given.push(token);
      if (token.kind !== 'positional') continue;
      if (this.command === 'run') {
        // From the program's name on, options are the program's.
        this.operands.push(...args.slice(token.index));
        break;
      }
      if (this.command) this.operands.push(token.value);
      else if (Object.hasOwn(COMMANDS, token.value)) this.command = token.value as CommandName;
      else if (token.value === 'help') this.given.push({ name: 'help', rawName: 'help' });
      else this.unknownCommand ??= token.value;
    }
  }

  /** Returns the command, once every option is one of its own and well formed. */
  validate(): CommandName {
    if (this.unknownCommand !== undefined) throw new UsageError(`There is no command "${this.unknownCommand}".`);
    const command: Command | undefined = this.command && COMMANDS[this.command];
    const allowed: string[] = [...Object.values(command?.options ?? {}).flat(), ...(command?.unused ?? [])];
    for (const { name, rawName, value, inlineValue } of this.given) {
      if (!Object.hasOwn(OPTIONS, name)) throw new UsageError(`There is no option ${rawName}.`);
      if (command && !allowed.includes(name)) throw new UsageError(`${this.command} does not take ${rawName}.`);
      const wanted = (OPTIONS[name as OptionName] as Option).value;
      if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
      const missing = !value || (!inlineValue && /^-\D/.test(value));
      if (wanted && missing) throw new UsageError(`${rawName} needs a value: ${rawName} ${wanted}.`);
    }
    if (!this.command) throw new UsageError(`Name a command: ${Object.keys(COMMANDS).join(', ')}.`);
    return this.command;
  }

  has(option: OptionName): boolean {
    return this.given.some(({ name }) => name === option);
  }

  text(option: OptionName): string | undefined {
    return this.given.findLast(({ name }) => name === option)?.value;
  }

  /** Every value of an option that may be given more than once. */
  texts(option: OptionName): string[] {
    return this.given.flatMap(({ name, value }) => (name === option && value) || []);
  }

  whole(option: OptionName, least: number): number | undefined {
    return this.wholes(option, least).at(-1);
  }

  wholes(option: OptionName, least: number): number[] {
    const wanted = `a whole number from ${least} to ${LARGEST_NUMBER}`;
    return this.numbers(option, wanted, (number) => Number.isInteger(number) && number >= least);
  }

  seconds(option: OptionName, { allowZero = false } = {}): number | undefined {
    const wanted = `a number of seconds${allowZero ? '' : ' above 0'}`;
    return this.numbers(option, wanted, (number) => allowZero || number > 0).at(-1);
  }

  forbidOperands(allowed = 0): void {
    const extra = this.operands[allowed];
    if (extra === undefined) return;
    const hint = /^\d+$/.test(extra) && this.command !== 'show' ? ` For a process, write --pid ${extra}.` : '';
    throw new UsageError(`${this.command} does not take the argument "${extra}".${hint}`);
  }

  private numbers(option: OptionName, wanted: string, fits: (number: number) => boolean): number[] {
    return this.texts(option).map((text) => {
      if (/^\d*\.?\d+$/.test(text) && Number(text) <= LARGEST_NUMBER && fits(Number(text))) return Number(text);
      throw new UsageError(`--${option} needs ${wanted}, not "${text}".`);
    });
  }
}
