// Where a file's debug info is: in it, or in a separate file.
import { readFileSync } from 'node:fs';
import * as zlib from 'node:zlib';
import { buildIdOf, lacksDescriptors, readHeaders, withReader } from './headers';

const SHT_NOBITS = 8;

export interface DebugFacts {
  buildId?: string;
  hasDebugInfo: boolean;
  /** False for a separate debug file, which has all the headers of its program and none of its code. */
  hasCode: boolean;
  /** What `.gnu_debuglink` says of the separate file. */
  link?: { name: string; checksum: number };
}

/** Null for a file that is missing, unreadable or not ELF. */
export function debugFactsOf(path: string): DebugFacts | null {
  try {
    return withReader(path, (read) => {
      const headers = readHeaders(read);
      if (!headers) return null;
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
  } catch (error) {
    if (lacksDescriptors(error)) throw error;
    return null;
  }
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
