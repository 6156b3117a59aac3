import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { detectLibc } from '../../../abi/libc';
import type { CapturedTarget } from '../../../model/capture';
import { Modules } from '../../../linux/elf/modules';
import { openAddressSpace } from '../../../linux/proc/address-space';
import { describeTarget } from '../../proc/target';
import { askGdb, numberIn, type PlainContext } from './context';

export interface Layout {
  target: CapturedTarget;
  /** The name of the program or library that each of the addresses lies in. */
  modules: Map<number, string>;
}

/** /proc knows more than any adapter tells, as long as the kernel lets us look. */
function fromProc(pid: number, tids: number[], addresses: number[]): Layout {
  const space = openAddressSpace(pid, [pid, ...tids]);
  try {
    const modules = new Modules(space, new Map());
    return {
      target: { ...describeTarget(pid, modules), source: 'live' },
      modules: new Map([...modules.locate(addresses)].map(([address, { module }]) => [address, module.name])),
    };
  } finally {
    space.close();
  }
}

async function listModules(context: PlainContext): Promise<{ name: string; start: number; end: number }[]> {
  const library = /target-name\W+?([\w/][^"\\,]*).*?\bfrom\W+(0x\w+)\W+to\W+(0x\w+)/g;
  const libraries = await askGdb(context, '-file-list-shared-libraries', library);
  if (libraries.length > 0 || !context.tracker.capabilities.supportsModulesRequest) {
    return libraries.map(([path = '', from, to]) => ({ name: basename(path), start: Number(from), end: Number(to) }));
  }
  const body = await context.request<DebugProtocol.ModulesResponse>('modules', { startModule: 0 });
  // Only the start is told, and CodeLLDB tells it in hex without the 0x.
  const startOf = (range = ''): number => Number(numberIn(/^[\dA-F]*[A-F]/.test(range) ? `0x${range}` : range));
  return body.modules.map(({ name, addressRange }) => ({ name, start: startOf(addressRange), end: Infinity }));
}

async function fromAdapter(context: PlainContext, arch: string | null, addresses: number[]): Promise<Layout> {
  const listed = (await listModules(context)).filter(({ start }) => start).sort((a, b) => a.start - b.start);
  const { libc, libcVersion } = detectLibc(listed);
  const modules = new Map<number, string>();
  for (const address of addresses) {
    const module = listed.findLast(({ start }) => start <= address);
    if (module && address < module.end) modules.set(address, module.name);
  }
  const pid = context.localPid() ?? null;
  const target: CapturedTarget = {
    ...{ pid, program: null, arch, byteOrder: 'little', staticLibc: false, libc, libcVersion },
    source: pid ? 'live' : context.tracker.opensCore ? 'core' : 'remote',
  };
  return { target, modules };
}

export async function layoutOf(
  context: PlainContext,
  arch: string | null,
  tids: number[],
  addresses: number[],
): Promise<Layout> {
  const pid = context.localPid();
  try {
    if (pid) return fromProc(pid, tids, addresses);
  } catch {
    // Yama keeps us out of a process that the debugger has attached to.
  }
  return fromAdapter(context, arch, addresses);
}
