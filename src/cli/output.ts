import { isatty } from 'node:tty';
import { isCertainHang, type Snapshot } from '../model/snapshot';
import { FORMATS, render, type Format } from '../report/render';
import { UsageError, type Arguments } from './arguments';
import { print } from './streams';
import { EXIT } from './usage';

export interface Output {
  /** True when stdout is to hold a document for another program, and nothing else. */
  needsStdout: boolean;
  /** Returns the exit status. */
  write(snapshot: Snapshot): Promise<number>;
}

function formatOf(args: Arguments): Format {
  const name = args.text('format') ?? 'text';
  const format = FORMATS.find((each) => each === name);
  if (!format) throw new UsageError(`There is no format "${name}". Choose one of ${FORMATS.join(', ')}.`);
  return format;
}

/** Fails at once on what would fail in the end. `inputs` are the files that the command reads. */
export async function outputOf(args: Arguments, inputs: (string | undefined)[] = []): Promise<Output> {
  const format = formatOf(args);
  const path = args.text('output') === '-' ? undefined : args.text('output');
  const write = path ? (await import('./output-file')).fileWriter(path, inputs) : print;
  const color = !path && !process.env.NO_COLOR && process.env.TERM !== 'dumb' && isatty(1);
  return {
    needsStdout: !path && format !== 'text',
    async write(snapshot) {
      await write(await render(snapshot, format, { color }));
      return args.has('fail-on-deadlock') && snapshot.findings.some(isCertainHang) ? EXIT.found : EXIT.dumped;
    },
  };
}
