import { fstatSync } from 'node:fs';
import { extname } from 'node:path';
import { isCertainHang, isHang, type Snapshot } from '../model/snapshot';
import { trace } from '../model/trace';
import { FILE_EXTENSIONS, FORMATS, render, type Format } from '../report/render';
import { UsageError, type Arguments } from './arguments';
import type { Writer } from './output-file';
import { print } from './streams';
import { EXIT } from './usage';

export interface Output {
  /** True when stdout is to hold a document for another program, and nothing else. */
  needsStdout: boolean;
  /** Returns the file that it went to, if any. */
  write(snapshot: Snapshot): Promise<string | undefined>;
  /** Writes a command's only dump, and returns the exit status. */
  finish(snapshot: Snapshot): Promise<number>;
}

/** True when a --fail-on option applies to this dump. */
export function fails(args: Arguments, { findings, inversions = [] }: Snapshot): boolean {
  return (
    (args.has('fail-on-deadlock') && findings.some(isCertainHang)) ||
    (args.has('fail-on-hang') && findings.some(isHang)) ||
    (args.has('fail-on-inversion') && inversions.length > 0)
  );
}

function formatOf(args: Arguments, path = ''): Format {
  const name = args.text('format');
  if (!name) return FORMATS.find((each) => `.${FILE_EXTENSIONS[each]}` === extname(path).toLowerCase()) ?? 'text';
  const format = FORMATS.find((each) => each === name);
  if (!format) throw new UsageError(`There is no format "${name}". Choose one of ${FORMATS.join(', ')}.`);
  return format;
}

/** Fails at once on what would fail in the end. `inputs` are the files that the command reads. */
export async function outputOf(args: Arguments, inputs: (string | undefined)[] = []): Promise<Output> {
  const folder = args.text('output-dir');
  if (folder && args.has('output')) throw new UsageError('Give one of --output and --output-dir.');
  const path = args.text('output') === '-' ? undefined : args.text('output');
  const format = formatOf(args, path);
  let writer: Writer = (text) => print(text).then(() => undefined);
  if (path) writer = (await import('./output-file')).fileWriter(path, inputs);
  if (folder) writer = (await import('./output-file')).folderWriter(folder, FILE_EXTENSIONS[format]);
  const toStdout = !path && !folder;
  const color =
    toStdout &&
    !process.env.NO_COLOR &&
    process.env.TERM !== 'dumb' &&
    fstatSync(1).isCharacterDevice() &&
    process.stdout.isTTY;
  const write: Output['write'] = async (snapshot) => {
    trace(`Writing ${snapshot.threads.length} threads and ${snapshot.findings.length} findings as ${format}`);
    return writer(await render(snapshot, format, { color }), snapshot.target);
  };
  return {
    needsStdout: toStdout && format !== 'text',
    write,
    finish: (snapshot) => write(snapshot).then(() => (fails(args, snapshot) ? EXIT.found : EXIT.dumped)),
  };
}
