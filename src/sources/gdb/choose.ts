import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** ELF's numbers for the CPUs that the plain gdb of each host knows. */
const NATIVE_MACHINES: Partial<Record<NodeJS.Architecture, number[]>> = {
  x64: [62, 3],
  ia32: [3, 62],
  arm64: [183, 40],
  arm: [40],
  riscv64: [243],
  ppc64: [21, 20],
  s390x: [22],
};

export function isForeign(machine: number | undefined): boolean {
  return machine !== undefined && NATIVE_MACHINES[process.arch]?.includes(machine) === false;
}

/** Distributions that have no gdb-multiarch build their plain gdb for several CPUs. */
export function chooseGdb(machine: number | undefined): string {
  const installed = (name: string): boolean =>
    (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, name)));
  return (isForeign(machine) || !installed('gdb')) && installed('gdb-multiarch') ? 'gdb-multiarch' : 'gdb';
}
