import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Capture } from '../../src/model/capture';
import { ROOT } from './paths';
import type { Staged } from './programs';

/** A real capture of a program in test/programs/engine, with what the program said about itself. */
export function recording(program: string): Staged & { capture: Capture } {
  return JSON.parse(readFileSync(join(ROOT, `test/fixtures/captures/${program}.json`), 'utf8'));
}
