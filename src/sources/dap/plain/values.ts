import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Address } from '../../../model/address';
import type { DeclaredKind } from '../../../model/lock';
import type { Located } from '../../protocol';
import type { DapRequest } from '../link';
import { numberIn } from './context';

const KINDS: [DeclaredKind, RegExp][] = [
  ['mutex', /^(pthread_mutex_t|std::(recursive_)?(timed_)?mutex)$/],
  ['cond', /^(pthread_cond_t|std::condition_variable)$/],
  ['rwlock', /^(pthread_rwlock_t|std::shared_(timed_)?mutex)$/],
  ['semaphore', /^sem_t$/],
  ['barrier', /^pthread_barrier_t$/],
  ['once', /^pthread_once_t$/],
  ['spinlock', /^pthread_spinlock_t$/],
];

export type Value = Pick<DebugProtocol.Variable, 'value' | 'type' | 'memoryReference'>;

export async function valueOf(
  request: DapRequest,
  expression: string,
  context: 'watch' | 'hover',
  frameId: number | undefined,
): Promise<DebugProtocol.Variable | undefined> {
  const args = { expression, context, frameId };
  const body = await request<DebugProtocol.EvaluateResponse>('evaluate', args).catch(() => undefined);
  return body && { ...body, name: expression, value: body.result };
}

export async function variablesOf(
  request: DapRequest,
  variablesReference: number,
  page = {},
): Promise<DebugProtocol.Variable[]> {
  const args = { variablesReference, ...page };
  return (await request<DebugProtocol.VariablesResponse>('variables', args).catch(() => undefined))?.variables ?? [];
}

export function isPointer({ type = '' }: Value): boolean {
  return /\*\s*(const|restrict)?$/.test(type);
}

function addressIn(text: string): Address | undefined {
  return /^@?(\(.*?\) )?@?0x/.test(text) ? numberIn(text.replace('@', '')) : undefined;
}

/** CodeLLDB shows what a pointer points to. Others' `memoryReference` may be where the pointer itself lies. */
export function pointeeOf({ value, memoryReference }: Value): Address | undefined {
  return addressIn(value) ?? numberIn(memoryReference);
}

/** The kind of lock that a value is, or points to. */
export function kindOf({ type = '' }: Value): DeclaredKind | undefined {
  const bare = type.replace(/\b(const|volatile|restrict|class)\b|[*&]\s*(const|restrict)?$/g, '').trim();
  return KINDS.find(([, pattern]) => pattern.test(bare))?.[0];
}

/** In the context `hover`, lldb only follows a path of variables, and so never calls into the program. */
export async function lockIn(
  request: DapRequest,
  value: Value,
  expression: string,
  frameId: number | undefined,
): Promise<Located | null> {
  const kind = kindOf(value);
  if (!kind) return null;
  const addressOf = async (prefix: string): Promise<Address | undefined> => {
    const pointer = await valueOf(request, `${prefix}&${expression}`, 'hover', frameId);
    return pointer && pointeeOf(pointer);
  };
  const isReference = value.type?.endsWith('&');
  const told = isPointer(value)
    ? pointeeOf(value)
    : isReference
      ? addressIn(value.value)
      : numberIn(value.memoryReference);
  // CodeLLDB's own expressions have no `&`. It hands this one to lldb, which would call an operator in a longer one.
  const address = told ?? (await addressOf('')) ?? (/^\w+$/.test(expression) ? await addressOf('/nat ') : undefined);
  return address && address !== '0x0' ? { address, kind } : null;
}

const PATH = /^[&*]?\s*[A-Za-z_][\w:]*(\s*(\.|->)\s*\w+|\[\w+\])*$/;
const CAST = /^\*?\s*\([\w:\s]+\*\s*\)\s*\w+$/;

/** Evaluates only what can have no effect on the program. */
export async function locate(request: DapRequest, text: string, frameId: number | undefined): Promise<Located | null> {
  const isCast = CAST.test(text.trim());
  if (!isCast && !PATH.test(text.trim())) return null;
  const expression = text.trim().replace(/^[&*]\s*/, '');
  const value = await valueOf(request, expression, isCast ? 'watch' : 'hover', frameId);
  return value ? lockIn(request, value, expression, frameId) : null;
}
