import type { DebugProtocol } from '@vscode/debugprotocol';
import type { MemoryBlock, MemoryRange } from '../../../model/capture';
import { LockscopeError } from '../../../model/errors';
import { evaluate } from '../link';
import { askGdb, type PlainContext } from './context';

async function byRequest({ request }: PlainContext, { address, size }: MemoryRange): Promise<string> {
  const args = { memoryReference: address, count: size };
  const body = await request<DebugProtocol.ReadMemoryResponse>('readMemory', args).catch(() => undefined);
  return Buffer.from(body?.data ?? '', 'base64').toString('hex');
}

async function byGdb(context: PlainContext, { address, size }: MemoryRange): Promise<string> {
  const [first] = await askGdb(context, `-data-read-memory-bytes ${address} ${size}`, /\bcontents\W+([\da-f]+)/g);
  return first?.[0] ?? '';
}

/** lldb-dap has `readMemory` only from version 20 on. */
async function byLldb({ request }: PlainContext, { address, size }: MemoryRange, frameId?: number): Promise<string> {
  const command = `memory read --force --format x --size 1 --count ${size} --num-per-line ${size} ${address}`;
  const output = await evaluate(request, `\`${command}`, 'repl', frameId).catch(() => '');
  if (!output.includes(`(lldb) ${command}`)) {
    throw new LockscopeError('This debug adapter cannot read memory. Debug with the type "lockscope" to see locks.', {
      code: 'adapter-cannot-read',
    });
  }
  const hex = /^0x\w+:(.*)$/m.exec(output)?.[1]?.replaceAll(' 0x', '') ?? '';
  // It pads what it could not read with zeros.
  return hex.slice(0, 2 * Number(/Not all bytes \((\d+)\//.exec(output)?.[1] ?? size));
}

export async function readMemory(context: PlainContext, ranges: MemoryRange[]): Promise<MemoryBlock[]> {
  const read = context.tracker.capabilities.supportsReadMemoryRequest ? byRequest : context.gdb ? byGdb : byLldb;
  const frameId = await context.frame();
  const blocks = [];
  for (const range of ranges) {
    context.signal?.throwIfAborted();
    blocks.push({ address: range.address, hex: await read(context, range, frameId) });
  }
  return blocks.filter(({ hex }) => hex);
}
