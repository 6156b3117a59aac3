// Where a file's debug info is: in it, or in a separate file.
import { closeSync, openSync, readFileSync, statSync, writeSync } from 'node:fs';
import * as zlib from 'node:zlib';
import { buildIdOf, ifReadable, readHeaders, withReader } from './headers';

const SHT_NOBITS = 8;
const DEBUG_SECTION = /^\.(z?debug_(?!frame)|gdb_index|gnu_debug(alt)?link)/;
const COPY_STEP = 1 << 22;

export interface DebugFacts {
  buildId?: string;
  hasDebugInfo: boolean;
  /** False for a separate debug file, which has all the headers of its program and none of its code. */
  hasCode: boolean;
  /** What `.gnu_debuglink` says of the separate file. */
  link?: { name: string; checksum: number };
}

/** Undefined for a file that is missing, unreadable or not ELF. */
export function debugFactsOf(path: string): DebugFacts | undefined {
  return ifReadable(path, (read) => {
    const headers = readHeaders(read);
    if (!headers) return undefined;
    const sections = new Map(headers.elf.sections(read).map((section) => [section.name, section]));
    const linkAt = sections.get('.gnu_debuglink');
    const link = linkAt && read(linkAt.position, linkAt.size);
    return {
      buildId: buildIdOf(headers),
      hasDebugInfo: sections.has('.debug_info') || sections.has('.zdebug_info'),
      hasCode: sections.get('.text')?.type !== SHT_NOBITS,
      ...(link?.includes(0) &&
        link.length > 4 && {
          link: {
            name: link.toString('utf8', 0, link.indexOf(0)),
            checksum: headers.elf.word(link, link.length - 4),
          },
        }),
    };
  });
}

export function isDebugFileOf({ buildId, link }: DebugFacts, path: string): boolean {
  const candidate = debugFactsOf(path);
  if (!candidate?.hasDebugInfo) return false;
  if (buildId && candidate.buildId) return buildId === candidate.buildId;
  // Node has the checksum from 20.15 on.
  return link !== undefined && 'crc32' in zlib && zlib.crc32(readFileSync(path)) === link.checksum;
}

export function isDebugOnly(path: string): boolean {
  return debugFactsOf(path)?.hasCode === false;
}

/** Copies a program or library so that gdb finds its symbols and unwind tables, and no debug info. */
export function copyWithoutDebugInfo(path: string, copy: string): void {
  withReader(path, (read) => {
    const sections = readHeaders(read)?.elf.sections(read) ?? [];
    const hidden = sections.filter(({ name }) => DEBUG_SECTION.test(name)).sort((a, b) => a.position - b.position);
    const file = openSync(copy, 'wx');
    try {
      let at = 0;
      for (const { position, size } of [...hidden, { position: statSync(path).size, size: 0 }]) {
        for (; at < position; at += COPY_STEP) {
          const bytes = read(at, Math.min(COPY_STEP, position - at));
          writeSync(file, bytes, 0, bytes.length, at);
        }
        at = position + size;
      }
      for (const { namePosition } of hidden) writeSync(file, '_', namePosition);
    } finally {
      closeSync(file);
    }
  });
}
