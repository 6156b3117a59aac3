// Finds locks by walking what the Variables view would show, nearest to a variable first.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { existsSync } from 'node:fs';
import type { Address } from '../../../model/address';
import type { DeclaredLock, Discovery, SymbolAt } from '../../../model/capture';
import type { Warning } from '../../../model/warning';
import type { DiscoveryRequest } from '../../source';
import type { PlainContext } from './context';
import { globalAt, variablesIn, type Step } from './roots';
import type { PlainThread } from './threads';
import { isPointer, kindOf, lockIn, pointeeOf, variablesOf } from './values';

/** Each value costs a request, where the agent walks types. */
const MOST_REQUESTS = 2000;
const MOST_ELEMENTS = 100;
const BARREN_TYPE =
  /^((const|volatile|unsigned|signed) )*(char|short|int|long|float|double|void|bool|u?int\d+_t|FILE|std::string)\b/;
const CUT_SHORT: Warning = {
  code: 'plain-search-cut-short',
  message: 'The search for locks was cut short, so some may be missing or unnamed. Watch lock adds one.',
};

function memberOf(parent: Step, variable: DebugProtocol.Variable): Step {
  const through = isPointer(parent.variable);
  const index = /^\[?(\d+)\]?$/.exec(variable.name)?.[1];
  const isBaseOrAnonymous =
    variable.name === variable.type?.replace(/^(struct|class) /, '') || !/^\w+$/.test(variable.name);
  const suffix = index ? `[${index}]` : isBaseOrAnonymous ? '' : `${through ? '->' : '.'}${variable.name}`;
  const whole = through && !suffix ? `(*${parent.name})` : parent.name;
  return { ...parent, variable, name: whole + suffix, pointers: parent.pointers + Number(through) };
}

function isUsers({ source }: DebugProtocol.StackFrame): boolean {
  return source?.path !== undefined && !source.path.startsWith('/usr/') && existsSync(source.path);
}

export class Search {
  private readonly found = new Map<Address, DeclaredLock>();
  private readonly followed = new Set<string>();
  private readonly deadline: number;
  private requests = 0;
  private complete = true;

  constructor(
    private readonly context: PlainContext,
    private readonly request: DiscoveryRequest,
  ) {
    this.deadline = performance.now() + request.limits.discoverySeconds * 1000;
  }

  async run(threads: PlainThread[]): Promise<Discovery> {
    const { wanted, stacks } = this.request;
    const roots: Step[] = [];
    const symbols: SymbolAt[] = [];
    for (const { address } of this.context.gdb ? wanted : []) {
      const global = this.hasRoom() ? await globalAt(this.context, address) : undefined;
      if (global) symbols.push(global.symbol);
      roots.push(...(global?.steps ?? []));
    }
    const searched = new Set([...wanted.flatMap((lock) => lock.threads), ...stacks.map(([first]) => first)]);
    for (const id of this.context.gdb?.fragileVariables ? [] : searched) {
      const frames = threads.find((thread) => thread.id === id)?.frames.filter(isUsers) ?? [];
      for (const frame of frames) if (this.hasRoom()) roots.push(...(await variablesIn(this.context, frame)));
    }
    await this.walk([...new Map(roots.filter(({ scope }) => !scope).map((root) => [root.name, root])).values()]);
    await this.walk(roots.filter(({ scope }) => scope));
    return { declared: [...this.found.values()], symbols, warnings: this.complete ? [] : [CUT_SHORT] };
  }

  private hasRoom(): boolean {
    this.context.signal?.throwIfAborted();
    const room = this.requests++ < MOST_REQUESTS && performance.now() < this.deadline;
    this.complete &&= room;
    return room;
  }

  private async walk(queue: Step[]): Promise<void> {
    for (const step of queue) {
      if (kindOf(step.variable)) await this.record(step);
      else if (this.mayLeadToLock(step) && this.hasRoom()) queue.push(...(await this.membersOf(step)));
    }
  }

  private async record({ variable, name, scope, frameId, pointers }: Step): Promise<void> {
    const lock = this.hasRoom() && (await lockIn(this.context.request, variable, name, frameId));
    if (!lock || this.found.has(lock.address)) return;
    const isWanted = this.request.wanted.some(({ address }) => address === lock.address);
    // A local pointer may not have been set yet.
    const isDoubtful = scope !== undefined && (pointers > 0 || isPointer(variable));
    if (!isWanted && isDoubtful) return;
    if (!isWanted && this.found.size >= this.request.limits.maxLocks) this.complete = false;
    else this.found.set(lock.address, { ...lock, name: isPointer(variable) ? `*${name}` : name, scope });
  }

  private mayLeadToLock({ variable, pointers }: Step): boolean {
    if (!variable.variablesReference || BARREN_TYPE.test(variable.type ?? '')) return false;
    if (!isPointer(variable)) return true;
    const pointee = pointeeOf(variable);
    const key = `${variable.type} ${pointee}`;
    if (pointee === '0x0' || pointers >= this.request.limits.maxDepth || this.followed.has(key)) return false;
    this.followed.add(key);
    return true;
  }

  private async membersOf(step: Step): Promise<Step[]> {
    const { variablesReference, indexedVariables = 0 } = step.variable;
    const isLong = indexedVariables > MOST_ELEMENTS;
    this.complete &&= !isLong;
    const page = isLong ? { filter: 'indexed', start: 0, count: MOST_ELEMENTS } : {};
    return (await variablesOf(this.context.request, variablesReference, page)).map((member) => memberOf(step, member));
  }
}
