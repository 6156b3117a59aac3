import { sameFile } from '../sources/gdb/files/plan';
import { assertWritable, writeFileSafely } from '../files/write';
import { UsageError } from './arguments';
import { dieOf, handlingSignals } from './signals';

export function fileWriter(path: string, inputs: (string | undefined)[]): (text: string) => Promise<void> {
  if (inputs.some((input) => input && sameFile(input, path))) {
    throw new UsageError(`--output would overwrite ${path}, which is being read. Choose another file.`);
  }
  assertWritable(path);
  // A handler runs only between the synchronous steps, when no temporary file exists.
  return (text) => handlingSignals(dieOf, () => writeFileSafely(path, text));
}
