import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { debianTree } from './unpack';

/** `newest` is whatever Debian's unstable suite had when the cache was filled. */
const SUITES = { '10': 'bullseye', '16': 'trixie', newest: 'sid' };

export type GdbVersion = keyof typeof SUITES;
export const GDB_VERSIONS = Object.keys(SUITES) as GdbVersion[];

export const shellQuoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** The path of a script that runs that gdb with its own libraries and Python. It sees no debug symbols of libc. */
export function gdbOfVersion(version: GdbVersion): string {
  const tree = debianTree('gdb', SUITES[version], ['gdb'], ['--with-dependencies']);
  const libraries = ['lib/x86_64-linux-gnu', 'usr/lib/x86_64-linux-gnu'].map((folder) => join(tree, folder));
  const command = [
    ...[join(libraries[0], 'ld-linux-x86-64.so.2'), '--library-path', libraries.join(':')],
    ...[join(tree, 'usr/bin/gdb'), '--data-directory', join(tree, 'usr/share/gdb')],
    ...['-iex', 'set debug-file-directory /nonexistent'],
  ];
  const script = join(tree, 'gdb');
  const text = `#!/bin/sh\nPYTHONHOME=${shellQuoted(join(tree, 'usr'))} exec ${command.map(shellQuoted).join(' ')} "$@"\n`;
  writeFileSync(`${script}.${process.pid}`, text, { mode: 0o755 });
  renameSync(`${script}.${process.pid}`, script);
  return script;
}
