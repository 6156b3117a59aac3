import { readFile } from 'node:fs/promises';
import { LockscopeError } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import { visible } from '../report/words';
import { reasonOf } from './system-error';

export async function readDump(path: string): Promise<Snapshot> {
  try {
    return JSON.parse(await readFile(path, 'utf8')) as Snapshot;
  } catch (error) {
    throw new LockscopeError(`Cannot read ${visible(path)}: ${visible(reasonOf(error))}.`);
  }
}
