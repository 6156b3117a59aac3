import Ajv from 'ajv';
import schema from '../../schema/dump.schema.json';
import type { Snapshot } from '../model/snapshot';

/** Far more than a dump has, and far less than would overflow the stack when it is written out again. */
const MAX_NESTING = 64;

// A later release may add kinds and states within the same format, so the lists of values do not bind a reader.
const ajv = new Ajv({ allowUnionTypes: true, validateSchema: false }).removeKeyword('enum').addKeyword('enum');
const matchesSchema = ajv.compile(schema);

/** What is wrong with a parsed dump, if anything. A reference that leads nowhere is allowed, and shows as unknown. */
export function problemIn(json: unknown): string | undefined {
  if (matchesSchema(json)) return contradictionIn(json as unknown as Snapshot);
  const [error] = matchesSchema.errors ?? [];
  const field = error?.instancePath.replace(/\/(\d+)/g, '[$1]').replaceAll('/', '.');
  const expected: Record<string, string> = {
    pattern: 'must be an address such as "0x55d0c0de4068"',
    const: `must be ${JSON.stringify(error?.params.allowedValue)}`,
    type: `must be ${String(error?.params.type).replace(',', ' or ')}`,
  };
  return `${field?.slice(1) || 'it'} ${expected[error?.keyword ?? ''] ?? error?.message}`;
}

function contradictionIn(snapshot: Snapshot): string | undefined {
  const others = snapshot.processes ?? [];
  const pid = firstRepeat(others.map((other) => other.pid));
  if (pid !== undefined) return `process ${pid} is listed twice`;
  const tid = firstRepeat([snapshot, ...others].flatMap(({ threads }) => threads.map((thread) => thread.tid)));
  if (tid !== undefined) return `thread ${tid} is listed twice`;
  const address = firstRepeat(snapshot.locks.map((lock) => lock.address));
  if (address !== undefined) return `the lock at ${address} is listed twice`;
  return nestsDeeperThan(MAX_NESTING, snapshot) ? `it is nested more than ${MAX_NESTING} levels deep` : undefined;
}

function firstRepeat<T>(values: T[]): T | undefined {
  const seen = new Set<T>();
  return values.find((value) => seen.size === seen.add(value).size);
}

function nestsDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => nestsDeeperThan(levels - 1, member));
}
