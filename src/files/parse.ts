import { LockscopeError, messageOf } from '../model/errors';
import { FORMAT_VERSION, type Snapshot } from '../model/snapshot';
import { decodeText } from './encoding';

const SAVE_ONE = 'Save a dump with `lockscope dump --format json`.';
const COPY_AGAIN = 'Save or copy the dump again.';
const OPTIONAL = new Set(
  'stalls edges processes warningDetails inversions contention holders behind notes missing pid child'.split(' '),
);

/** Each error's message continues "Cannot read FILE: ". */
export function parseDump(bytes: Buffer): Snapshot {
  const magic = bytes.toString('latin1', 0, 4);
  if (magic === '\x7fELF') fail('it is a program or a core file. For a core file, use `lockscope dump --core`.');
  if (magic.startsWith('\x1f\x8b') || magic === 'PK\x03\x04') fail('it is compressed. Unpack it first.');
  const json = parseJson(decodeText(bytes));
  const version = json.formatVersion;
  if (version === undefined) fail(`it is JSON, but has no formatVersion, so it is no dump. ${SAVE_ONE}`);
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    fail(`it is in format ${version}, and this release reads format ${FORMAT_VERSION}. Update Lockscope.`);
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- compiling the schema would slow every start
  const problem = (require('./validate') as typeof import('./validate')).problemIn(json);
  if (problem) fail(`it is not a valid dump, since ${problem}. ${COPY_AGAIN}`);
  return withNulls(json as unknown as Snapshot);
}

function fail(message: string): never {
  throw new LockscopeError(message, { code: 'bad-dump' });
}

function parseJson(raw: string): Record<string, unknown> {
  const text = raw.trimEnd();
  if (text === '') fail(`it is empty. ${SAVE_ONE}`);
  if (!/^\s*\{/.test(text)) fail(`it does not start with "{", so it is not a JSON dump. ${SAVE_ONE}`);
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch (error) {
    // V8 tells where it stopped only in its message, and not for every error.
    const message = messageOf(error);
    const position = Number(/at position (\d+)/.exec(message)?.[1]);
    if (message.includes('end of JSON input') || position >= text.length) fail(`it is cut short. ${COPY_AGAIN}`);
    const where = Number.isNaN(position) ? '' : ` in line ${text.slice(0, position).split('\n').length}`;
    const what = message.replace(/( in JSON)? at position .*| is not valid JSON$/s, '').replace(/\s+/g, ' ');
    fail(`its JSON is malformed${where} (${what}). ${COPY_AGAIN}`);
  }
}

/** The format lets any unknown value be null or absent. The model has null for these, and leaves the others out. */
function withNulls(snapshot: Snapshot): Snapshot {
  const fill = <T>(record: T, keys: (keyof T)[]): void => {
    for (const key of keys) (record as Record<keyof T, unknown>)[key] ??= null;
  };
  const dropNulls = (record: object): void => {
    for (const [key, value] of Object.entries(record))
      if (value === null && OPTIONAL.has(key)) Reflect.deleteProperty(record, key);
  };
  dropNulls(snapshot);
  fill(snapshot.target, ['pid', 'program', 'arch', 'libc', 'libcVersion']);
  for (const record of [...snapshot.findings, ...(snapshot.stalls ?? []), ...(snapshot.edges ?? [])]) dropNulls(record);
  for (const { resource } of snapshot.edges ?? []) dropNulls(resource);
  for (const other of snapshot.processes ?? []) fill(other, ['program']);
  for (const { threads, locks } of [snapshot, ...(snapshot.processes ?? [])]) {
    for (const thread of threads) fill(thread, ['name', 'wait', 'site']);
    for (const { blockedIn } of threads) dropNulls(blockedIn ?? {});
    for (const lock of locks) fill(lock, ['name', 'state']);
    locks.forEach(dropNulls);
  }
  return snapshot;
}
