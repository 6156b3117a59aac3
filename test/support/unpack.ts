import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, ROOT } from './paths';

function cached(name: string, script: string, args: (folder: string) => string[]): string {
  const folder = join(CACHE, name);
  if (!existsSync(folder)) {
    execFileSync('bash', [join(ROOT, 'scripts', script), ...args(folder)], { stdio: ['ignore', 2, 2] });
  }
  return folder;
}

/** The folder of the cache that holds these packages of a Debian suite (or of `one,another`). Downloads them on first use. */
export function debianTree(name: string, suite: string, packages: string[], options: string[] = []): string {
  return cached(`${name}-${suite.split(',').at(-1)}`, 'unpack-debian.sh', (folder) => [
    ...options,
    suite,
    folder,
    ...packages,
  ]);
}
