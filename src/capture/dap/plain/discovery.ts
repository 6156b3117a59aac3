// Finds locks by walking what the Variables view would show, nearest to a variable first.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { existsSync } from 'node:fs';
import type { Address } from '../../../model/address';
import type { DeclaredLock, Discovery } from '../../../model/capture';
import type { DiscoveryRequest } from '../../source';
import { numberIn, type PlainContext } from './context';
import { functionOf, type PlainThread } from './threads';
import { isPointer, kindOf, lockIn } from './values';

interface Step {
  variable: DebugProtocol.Variable;
  name: string;
  frameId: number;
  scope?: string;
  pointers: number;
}

/** Each value costs a request, where the agent walks types. */
const MOST_REQUESTS = 2000;
const MOST_ELEMENTS = 100;
const BARREN_TYPE =
  /^(const |volatile |unsigned |signed )*(char|short|int|long|float|double|void|bool|u?int\d+_t|FILE|std::(basic_)?string)\b/;

async function variablesOf(
  { request }: PlainContext,
  variablesReference: number,
  page = {},
): Promise<DebugProtocol.Variable[]> {
  const body = await request<DebugProtocol.VariablesResponse>('variables', { variablesReference, ...page }).catch(
    () => undefined,
  );
  return body?.variables ?? [];
}

/**
 * lldb-dap selects the frame whose scopes it is asked for, and its references to scopes mean that frame from then on.
 * So the editor's frame is asked for again, with nothing able to come in between.
 */
async function inFrame<T>(
  context: PlainContext,
  frameId: number,
  ask: (scopes: Promise<DebugProtocol.Scope[]>) => T,
): Promise<Awaited<T>> {
  const fallback = await context.frame();
  const scopesOf = (id: number | undefined): Promise<DebugProtocol.Scope[]> =>
    context.request<DebugProtocol.ScopesResponse>('scopes', { frameId: id }).then(
      (body) => body.scopes,
      () => [],
    );
  const [answer] = await Promise.all([ask(scopesOf(frameId)), scopesOf(context.traffic.shownFrameId ?? fallback)]);
  return answer;
}

async function rootsOf(context: PlainContext, frame: DebugProtocol.StackFrame): Promise<Step[]> {
  const scopes = (await inFrame(context, frame.id, (all) => all)).filter(({ name }) => !/register/i.test(name));
  const lists = await inFrame(context, frame.id, () =>
    Promise.all(scopes.map((scope) => variablesOf(context, scope.variablesReference))),
  );
  return lists.flatMap((variables, index) => {
    const scope = /global|static/i.test(scopes[index]?.name ?? '') ? undefined : functionOf(frame);
    return variables.map((variable) => ({
      variable,
      name: variable.name.replace(/^::/, ''),
      frameId: frame.id,
      scope,
      pointers: 0,
    }));
  });
}

function memberOf(parent: Step, variable: DebugProtocol.Variable): Step {
  const through = isPointer(parent.variable);
  const index = /^\[?(\d+)\]?$/.exec(variable.name)?.[1];
  const isBaseOrAnonymous = variable.name === variable.type || !/^\w+$/.test(variable.name);
  const suffix = index ? `[${index}]` : isBaseOrAnonymous ? '' : `${through ? '->' : '.'}${variable.name}`;
  const whole = through && !suffix ? `(*${parent.name})` : parent.name;
  return { ...parent, variable, name: whole + suffix, pointers: parent.pointers + Number(through) };
}

export async function discover(
  context: PlainContext,
  threads: PlainThread[],
  { wanted, stacks, limits }: DiscoveryRequest,
): Promise<Discovery> {
  const deadline = performance.now() + limits.discoverySeconds * 1000;
  let requests = 0;
  const hasRoom = (): boolean => {
    context.signal?.throwIfAborted();
    return requests++ < MOST_REQUESTS && performance.now() < deadline;
  };
  let complete = true;
  let whole = true;

  const roots: Step[] = [];
  const searched = new Set([...wanted.flatMap((lock) => lock.threads), ...stacks.map(([first]) => first)]);
  for (const id of searched) {
    for (const frame of threads.find((thread) => thread.id === id)?.frames ?? []) {
      const path = frame.source?.path;
      if (!path || path.startsWith('/usr/') || !existsSync(path)) continue;
      if ((complete &&= hasRoom())) roots.push(...(await rootsOf(context, frame)));
    }
  }

  const found = new Map<Address, DeclaredLock>();
  const visited = new Set<string>();
  const globals = new Map(roots.filter(({ scope }) => !scope).map((root) => [root.name, root]));
  for (const queue of [[...globals.values()], roots.filter(({ scope }) => scope)]) {
    for (const step of queue) {
      const { variable, name, scope } = step;
      if (kindOf(variable)) {
        const lock = (complete &&= hasRoom()) && (await lockIn(context.request, variable, name, step.frameId));
        const isNew = lock && !found.has(lock.address) && found.size < limits.maxLocks;
        if (isNew) found.set(lock.address, { ...lock, name: isPointer(variable) ? `*${name}` : name, scope });
        continue;
      }
      if (!variable.variablesReference || BARREN_TYPE.test(variable.type ?? '')) continue;
      if (isPointer(variable)) {
        const pointee = numberIn(variable.value);
        if (pointee === '0x0' || step.pointers >= limits.maxDepth || visited.has(`${variable.type} ${pointee}`))
          continue;
        visited.add(`${variable.type} ${pointee}`);
      }
      if (!(complete &&= hasRoom())) break;
      const isLong = (variable.indexedVariables ?? 0) > MOST_ELEMENTS;
      whole &&= !isLong;
      const page = isLong ? { start: 0, count: MOST_ELEMENTS } : {};
      const members = await variablesOf(context, variable.variablesReference, page);
      queue.push(...members.map((member) => memberOf(step, member)));
    }
  }
  const cutShort = 'The search for locks was cut short, so some may be missing or unnamed. Watch lock adds one.';
  return { declared: [...found.values()], symbols: [], warnings: complete && whole ? [] : [cutShort] };
}
