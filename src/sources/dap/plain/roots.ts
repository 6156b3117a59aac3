// The variables that the search for locks starts from.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Address } from '../../../model/address';
import type { SymbolAt } from '../../../model/capture';
import { evaluate } from '../link';
import type { PlainContext } from './context';
import { functionOf } from './threads';
import { valueOf, variablesOf } from './values';

/** A value, with the expression that leads to it in a frame. */
export interface Step {
  variable: DebugProtocol.Variable;
  name: string;
  frameId: number | undefined;
  /** The function whose local `name` starts from. */
  scope?: string;
  /** How many were followed on the way. */
  pointers: number;
}

async function scopesOf({ request }: PlainContext, frameId: number | undefined): Promise<DebugProtocol.Scope[]> {
  return (await request<DebugProtocol.ScopesResponse>('scopes', { frameId }).catch(() => undefined))?.scopes ?? [];
}

/**
 * lldb-dap selects the frame whose scopes it is asked for, and its references to scopes mean that frame from then on.
 * So each request for them is sent together with one for the editor's frame, and nothing can come in between.
 */
export async function variablesIn(context: PlainContext, frame: DebugProtocol.StackFrame): Promise<Step[]> {
  const topFrameId = await context.frame();
  const restore = (): Promise<unknown> => scopesOf(context, context.tracker.shownFrameId ?? topFrameId);
  const [all] = await Promise.all([scopesOf(context, frame.id), restore()]);
  const scopes = all.filter(({ name }) => !/register/i.test(name));
  const [, lists] = await Promise.all([
    scopesOf(context, frame.id),
    Promise.all(scopes.map((scope) => variablesOf(context.request, scope.variablesReference))),
    restore(),
  ]);
  return lists.flatMap((variables, index) => {
    const scope = /global|static/i.test(scopes[index]?.name ?? '') ? undefined : functionOf(frame);
    const start = { frameId: frame.id, scope, pointers: 0 };
    return variables.map((variable) => ({ ...start, variable, name: variable.name.replace(/^::/, '') }));
  });
}

/** Adapters for gdb list no globals. But gdb prints an address with its symbol, which names the one that matters. */
export async function globalAt(
  context: PlainContext,
  address: Address,
): Promise<{ symbol: SymbolAt; steps: Step[] } | undefined> {
  const frameId = await context.frame();
  const printed = await evaluate(context.request, `(void*)${address}`, 'watch', frameId).catch(() => '');
  const [, name, offset = 0] = /<([\w:.]+)(?:\+(\d+))?>/.exec(printed) ?? [];
  if (!name) return undefined;
  const variable = await valueOf(context.request, name, 'hover', frameId);
  const steps = variable ? [{ variable, name, frameId, pointers: 0 }] : [];
  return { symbol: { address, symbol: name, offset: Number(offset) }, steps };
}
