import type { Snapshot } from '../model/snapshot';

// JSON.stringify leaves these raw, and a terminal acts on them.
const LEFT_RAW = /[\x7f-\x9f\u2028\u2029\p{Bidi_Control}]/gu;

/** One line for each thread, lock and finding: `grep` finds a whole record, and a large dump stays compact. */
export function renderJson(snapshot: Snapshot): string {
  const members = Object.entries(snapshot)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${compact(key)}: ${Array.isArray(value) ? rows(value) : compact(value)}`);
  return `{\n${members.join(',\n')}\n}\n`;
}

function rows(items: unknown[]): string {
  return items.length === 0 ? '[]' : `[\n${items.map((item) => `    ${compact(item)}`).join(',\n')}\n  ]`;
}

function compact(value: unknown): string {
  return JSON.stringify(value).replace(LEFT_RAW, (raw) => `\\u${raw.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
