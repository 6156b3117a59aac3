// Other people's debug adapters: real ones where they can be installed, and otherwise imitations.
import { join } from 'node:path';
import { gdbOfVersion } from '../../support/gdbs';
import { ROOT } from '../../support/paths';
import { debianTree } from '../../support/unpack';
import type { Adapter } from './client';

export const CDT: Adapter = {
  type: 'gdb',
  command: [process.execPath, join(ROOT, 'node_modules/cdt-gdb-adapter/dist/debugAdapter.js')],
};

export const LLDB_DAP: Adapter = { type: 'lldb-dap', command: ['lldb-dap-19'] };

export const gdbDap = (version: '16' | 'newest', ...options: string[]): Adapter => ({
  type: 'gdb',
  command: [gdbOfVersion(version), '-nx', '-q', '-iex', SOFTWARE_WATCHPOINTS, ...options, '-i', 'dap'],
});

export function imitation(type: string): Adapter {
  const script = join(__dirname, type === 'lldb' ? 'imitation-codelldb.ts' : 'imitation.ts');
  return { type, command: [process.execPath, '--require', require.resolve('tsx/cjs'), script, type] };
}

/** Debian's own build without Python. */
export function gdbWithoutPython(): string {
  return join(debianTree('gdb-minimal', 'bookworm', ['gdb-minimal']), 'usr/bin/gdb');
}

/** Virtual machines may take a hardware watchpoint and never fire it. gdb can single-step in its place. */
export const SOFTWARE_WATCHPOINTS = 'set can-use-hw-watchpoints 0';
