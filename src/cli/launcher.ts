// Runs the command line from V8's code cache, since compiling it is a third of a small dump. The build puts it in here as text.
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { EXIT } from './usage';

declare const COMMAND_LINE: string;
/** V8 itself only checks that a cache is of a source of the same length. */
declare const COMMAND_LINE_HASH: string;

/** The commands whose start counts. A cache holds only the functions that its run called, so each has its own. */
const CACHED = ['dump', 'check'];

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

/** Lockscope may be installed where its user cannot write, and then only starts more slowly. */
function writeCache(path: string, script: Script): void {
  const partial = `${path}.${process.pid}.cache`;
  try {
    writeFileSync(partial, '', { flag: 'wx' });
  } catch {
    return;
  }
  try {
    writeFileSync(partial, script.createCachedData());
    renameSync(partial, path);
  } catch {
    rmSync(partial, { force: true });
  }
}

const command = CACHED.find((name) => name === process.argv[2]);
const path = command && `${__filename}.${command}-${COMMAND_LINE_HASH}-${process.version}.cache`;
const cachedData = path ? readCache(path) : undefined;
const script = new Script(COMMAND_LINE, { filename: __filename, cachedData });
if (path && (!cachedData || script.cachedDataRejected)) {
  // A run that failed, or printed its help, has compiled too little to be worth keeping.
  const didItsWork = (status: number): boolean =>
    (status === EXIT.dumped || status === EXIT.found) &&
    !process.argv.some((word) => /^(-h|--help|--version)$/.test(word));
  process.once('exit', (status) => didItsWork(status) && writeCache(path, script));
}
(script.runInThisContext() as (...names: unknown[]) => void)(require, __dirname, __filename);
