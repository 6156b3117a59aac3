import { toAddress, type Address } from '../../../model/address';
import type { Gdb } from '../dialects';
import type { DapRequest, FrameSupply } from '../link';
import type { DapTracker } from '../tracker';

/** An adapter without the agent: lldb's, or one whose gdb has no Python. */
export interface PlainContext {
  request: DapRequest;
  tracker: DapTracker;
  /** Present when the adapter takes gdb's commands. */
  gdb: Gdb | undefined;
  localPid(): number | undefined;
  /** Fires when the capture that this is for is no longer wanted. Every loop of requests looks at it. */
  signal?: AbortSignal;
  frame: FrameSupply;
}

/** The number in a value such as `-512`, `0x7f10 <lock>` or `(void *) 0x7f10`. */
export function numberIn(value: string | undefined): Address | undefined {
  const digits = /^(?:\(.*?\) )?(0x[\da-f]+|-?\d+)\b/i.exec(value ?? '')?.[1];
  return digits === undefined ? undefined : toAddress(BigInt(digits));
}

/** The groups of each match in the result of an MI command, however the adapter has punctuated it. */
export async function askGdb({ gdb }: PlainContext, command: string, pattern: RegExp): Promise<string[][]> {
  const result = gdb?.language === 'mi' ? await gdb.run(command).catch(() => '') : '';
  return [...result.matchAll(pattern)].map((match) => match.slice(1));
}
