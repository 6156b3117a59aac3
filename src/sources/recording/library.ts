// Finds a build of the recorder at a path that LD_PRELOAD can name.
import { copyFileSync, existsSync, lstatSync, mkdirSync, renameSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { LockscopeError } from '../../model/errors';
import { LIBRARY, compileRecorder, compilerFor, libraryIn, sourceDigest, sourceIn, type RecorderCpu } from './compile';

/** The loader splits LD_PRELOAD at spaces and colons, and expands `$LIB`. */
const canBePreloaded = (path: string): boolean => isAbsolute(path) && !/[\s:$]/.test(path);

function isOwnFolder(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stat = lstatSync(folder);
    return stat.isDirectory() && stat.uid === process.getuid?.() && (stat.mode & 0o022) === 0;
  } catch {
    return false;
  }
}

/** It lasts, since a process that outlives the job would otherwise complain at each exec. */
function cacheFolder(): string {
  const own = `lockscope-recorder-${process.getuid?.()}`;
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'lockscope-recorder');
  const folder = [cache, join(tmpdir(), own), join('/tmp', own)].filter(canBePreloaded).find(isOwnFolder);
  if (folder) return folder;
  throw new LockscopeError(
    'There is no folder to keep the recorder in. Set XDG_CACHE_HOME to one with no space in its path.',
    {
      code: 'no-recorder-cache',
    },
  );
}

export function recorderLibrary(dist: string, cpu: RecorderCpu): string {
  const shipped = libraryIn(dist, cpu);
  const isShipped = existsSync(shipped);
  if (isShipped && canBePreloaded(shipped)) return shipped;
  const source = sourceIn(dist);
  if (!existsSync(source)) {
    throw new LockscopeError(`The recorder is missing from ${dist}. Install Lockscope again.`, { code: 'no-recorder' });
  }
  const output = join(cacheFolder(), `${cpu}-${sourceDigest(source)}`, LIBRARY);
  if (existsSync(output)) return output;
  if (isShipped) {
    mkdirSync(dirname(output), { recursive: true });
    copyFileSync(shipped, `${output}.${process.pid}`);
    renameSync(`${output}.${process.pid}`, output);
    return output;
  }
  const compiler = compilerFor(cpu);
  if (!compiler) {
    const message = `This copy of Lockscope has no recorder for ${cpu}. Install gcc, and it will compile one.`;
    throw new LockscopeError(message, { code: 'no-recorder-build', cpu });
  }
  compileRecorder({ cpu, compiler, source, output });
  return output;
}
