// Puts the recorder into dist: a build for each CPU that there is a compiler for, and its source for the others.
import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  CPUS,
  compileRecorder,
  compilerFor,
  libraryIn,
  sourceDigest,
  sourceIn,
} from '../src/sources/recording/compile';

const SOURCE = 'src/recorder';

/** `prepare` also runs on a user's machine, whose compiler may have warnings that ours has not. */
const strict = process.env.npm_lifecycle_event !== 'prepare';

export function buildRecorders(): void {
  if (!existsSync(sourceIn('dist')) || sourceDigest(sourceIn('dist')) !== sourceDigest(SOURCE)) {
    rmSync(join('dist', 'recorder'), { recursive: true, force: true });
    cpSync(SOURCE, sourceIn('dist'), { recursive: true, filter: (path) => !path.includes('/.') });
  }
  for (const cpu of CPUS.filter((each) => !existsSync(libraryIn('dist', each)))) {
    const compiler = compilerFor(cpu);
    if (compiler) compileRecorder({ cpu, compiler, source: SOURCE, output: libraryIn('dist', cpu), strict });
    else console.error(`Without ${cpu}-linux-gnu-gcc, the recorder for ${cpu} is left to be compiled on first use.`);
  }
}
