import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { LockscopeError } from '../model/errors';
import { visible } from '../report/words';
import { codeOf, reasonOf } from './system-error';

export async function writeFileSafely(path: string, text: string): Promise<void> {
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) return await writeFile(path, text);
    const target = existing ? fs.realpathSync(path) : resolve(path);
    const temporary = join(dirname(target), `.lockscope-${randomBytes(6).toString('hex')}.tmp`);
    try {
      fs.writeFileSync(temporary, text, { flag: 'wx', mode: existing?.mode });
      fs.renameSync(temporary, target);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  } catch (error) {
    const remedy = codeOf(error) === 'ENOENT' ? 'Create its folder first.' : 'Choose another place.';
    throw new LockscopeError(`Cannot write ${visible(path)}: ${reasonOf(error)}. ${remedy}`, { cause: error });
  }
}
