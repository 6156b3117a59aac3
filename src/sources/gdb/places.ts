import { basename } from 'node:path';
import { buildIdOf } from '../../linux/elf/headers';
import type { LoadedFile } from '../../linux/elf/loaded';
import { toAddress } from '../../model/address';
import type { CapturedFrame } from '../../model/capture';

/** Gives each frame without a source line what it takes to find that later, also where gdb did not have its file. */
export function placeFrames(stacks: CapturedFrame[][], loaded: LoadedFile[]): void {
  const files = loaded.flatMap(({ name, mapping, headers }) =>
    mapping && headers ? { name, start: mapping.start, ...headers.elf.extent, buildId: buildIdOf(headers) } : [],
  );
  for (const frame of stacks.flat().filter(({ line }) => line === undefined)) {
    const pc = Number(frame.pc);
    const file = files.find(({ start, size }) => start <= pc && pc < start + size);
    if (!file) continue;
    frame.module ??= basename(file.name);
    frame.offset = toAddress(pc - file.start + file.position);
    if (file.buildId) frame.buildId = file.buildId;
  }
}
