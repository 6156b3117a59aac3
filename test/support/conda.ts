import type { Context } from 'mocha';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from './paths';
import { skip } from './skip';

/** A conda environment cannot be moved, so a mark says that it is whole. */
const CREATE = 'test -e "$0.whole" || { rm -rf "$0" && micromamba create -q -y -p "$0" "$@" && touch "$0.whole"; }';

/** The folder that holds these packages of conda-forge, such as `gdb=18`. Undefined if it takes a micromamba that is not there. */
export function condaFolder(...specs: string[]): string | undefined {
  const folder = join(CACHE, `conda-${specs.join('+').replace(/[^\w.+-]/g, '-')}`);
  if (existsSync(`${folder}.whole`)) return folder;
  if (spawnSync('micromamba', ['--version']).error) return undefined;
  console.error(`Installing ${specs.join(' ')} from conda-forge into ${folder}`);
  mkdirSync(CACHE, { recursive: true });
  const channel = ['--override-channels', '-c', 'conda-forge'];
  execFileSync('flock', [`${folder}.lock`, 'sh', '-c', CREATE, folder, ...channel, ...specs], {
    stdio: ['ignore', 2, 2],
  });
  return folder;
}

/** The same, for a test or a `before` hook, which is counted as skipped without micromamba. */
export function condaPackage(context: Context, ...specs: string[]): string {
  return (
    condaFolder(...specs) ?? skip(context, `${specs.join(' ')} comes from conda-forge, and micromamba is not installed`)
  );
}
