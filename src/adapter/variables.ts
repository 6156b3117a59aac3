// cdt-gdb-adapter cannot expand a value that has a pretty-printer, so variables are read here.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { FrameReference } from 'cdt-gdb-adapter/dist/types/session';
import { LockscopeError, messageOf } from '../model/errors';
import { miString, type Gdb } from './gdb';

/** gdb's variable object. */
interface Varobj {
  name: string;
  exp?: string;
  numchild: string;
  value?: string;
  type?: string;
  /** Present when it has a pretty-printer. */
  dynamic?: string;
  displayhint?: string;
}

interface Container {
  frame: FrameReference;
  /** Absent for the frame's own variables. */
  parent?: Varobj & { path?: string };
  /** By the name that the editor shows. */
  members: Map<string, Varobj>;
}

/** Clear of cdt-gdb-adapter's references, which stand for registers. */
const FIRST_REFERENCE = 1_000_000;
/** A pretty-printer of a container that is not initialised yet may never end. */
const MOST_PRINTED_CHILDREN = 1000;
const VISUALIZERS = "__import__('lockscope.bridge.values').bridge.values";

export function inFrame({ threadId, frameId }: FrameReference): string {
  return `--thread ${threadId} --frame ${frameId}`;
}

/** The variables of one stop. */
export class Variables {
  private readonly containers = new Map<number, Container>();
  private nextReference = FIRST_REFERENCE;
  private roots: string[] = [];

  constructor(private readonly gdb: Gdb) {}

  owns(reference: number): boolean {
    return reference >= FIRST_REFERENCE;
  }

  referenceTo(frame: FrameReference, parent?: Container['parent']): number {
    this.containers.set(this.nextReference, { frame, parent, members: new Map() });
    return this.nextReference++;
  }

  clear(): void {
    this.containers.clear();
    for (const name of this.roots.splice(0)) this.gdb.sendCommand(`-var-delete ${name}`).catch(() => undefined);
  }

  async evaluate(expression: string, frame: FrameReference): Promise<DebugProtocol.Variable> {
    return this.describe(expression, await this.create(expression, frame), frame, expression);
  }

  async list({
    variablesReference,
    start,
    count,
  }: DebugProtocol.VariablesArguments): Promise<DebugProtocol.Variable[]> {
    const container = this.containers.get(variablesReference);
    if (!container) return [];
    const { frame, parent, members } = container;
    const varobjs = parent ? await this.childrenOf(parent, start, count) : await this.localsOf(frame);
    const variables = [];
    for (const varobj of varobjs) {
      const { exp = '' } = varobj;
      const name = /^\d+$/.test(exp) ? `[${exp}]` : exp;
      members.set(name, varobj);
      variables.push(await this.describe(name, varobj, frame, parent ? pathOf(parent, varobj) : exp));
    }
    return variables;
  }

  async assign({ variablesReference, name, value }: DebugProtocol.SetVariableArguments): Promise<string> {
    const container = this.containers.get(variablesReference);
    const varobj = container?.members.get(name);
    if (!container || !varobj) throw new LockscopeError(`${name} is no longer in scope.`);
    const command = `-var-assign ${inFrame(container.frame)} ${miString(varobj.name)} ${miString(value)}`;
    return (await this.gdb.sendCommand<{ value: string }>(command)).value;
  }

  private async create(expression: string, frame: FrameReference): Promise<Varobj> {
    const varobj = await this.gdb
      .sendCommand<Varobj>(`-var-create ${inFrame(frame)} - * ${miString(expression)}`)
      .catch(async (error) => {
        // Only this command says what is wrong with the expression.
        await this.gdb.sendCommand(`-data-evaluate-expression ${inFrame(frame)} ${miString(expression)}`);
        throw error;
      });
    this.roots.push(varobj.name);
    return { ...varobj, exp: expression };
  }

  private async localsOf(frame: FrameReference): Promise<Varobj[]> {
    const command = `-stack-list-variables ${inFrame(frame)} --no-values`;
    const { variables } = await this.gdb.sendCommand<{ variables: { name: string }[] }>(command);
    const unreadable = (exp: string, error: unknown): Varobj => ({
      name: '',
      exp,
      numchild: '0',
      value: messageOf(error),
    });
    const names = [...new Set(variables.map(({ name }) => name))];
    return Promise.all(names.map((name) => this.create(name, frame).catch((error) => unreadable(name, error))));
  }

  private async childrenOf(parent: Varobj, start = 0, count?: number): Promise<Varobj[]> {
    if (parent.dynamic) await this.visualize(parent, 'with_children');
    const end = start + (count || (parent.dynamic ? MOST_PRINTED_CHILDREN : Number(parent.numchild)));
    const command = `-var-list-children --all-values ${miString(parent.name)} ${start} ${end}`;
    const { children = [] } = await this.gdb.sendCommand<{ children?: Varobj[] }>(command);
    // In C++, `public` and `private` come as members of their own.
    const isAccessLevel = (child: Varobj): boolean => child.type === undefined && !parent.dynamic;
    return (await Promise.all(children.map((child) => (isAccessLevel(child) ? this.childrenOf(child) : child)))).flat();
  }

  private visualize({ name }: Varobj, how: 'with_children' | 'as_line'): Promise<unknown> {
    return this.gdb.sendCommand(`-var-set-visualizer ${miString(name)} ${miString(`${VISUALIZERS}.${how}`)}`);
  }

  /** For a value that has children, gdb would show `{...}` in place of the printer's line. */
  private async lineOf(varobj: Varobj): Promise<{ value: string; expandable: boolean }> {
    await this.visualize(varobj, 'as_line');
    const { value } = await this.gdb.sendCommand<{ value: string }>(
      `-var-evaluate-expression ${miString(varobj.name)}`,
    );
    return { value: value.slice(1), expandable: value.startsWith('+') };
  }

  private async describe(
    name: string,
    varobj: Varobj,
    frame: FrameReference,
    path: string | undefined,
  ): Promise<DebugProtocol.Variable> {
    const plain = { value: varobj.value ?? '', expandable: Number(varobj.numchild) > 0 };
    const { value, expandable } = varobj.dynamic ? await this.lineOf(varobj).catch(() => plain) : plain;
    const parent = { ...varobj, path };
    return {
      name,
      value,
      type: varobj.type,
      evaluateName: path,
      memoryReference: isPointer(varobj) ? /^0x[0-9a-f]+/.exec(value)?.[0] : undefined,
      indexedVariables: !varobj.dynamic && /^\[\d+\]$/.test(value) ? Number(varobj.numchild) : undefined,
      variablesReference: expandable ? this.referenceTo(frame, parent) : 0,
    };
  }
}

function isPointer({ type = '', value = '', dynamic }: Varobj): boolean {
  return /\*( const)?$/.test(type) || (!dynamic && value.startsWith('0x'));
}

/** The expression for a member, where it has one. What a pretty-printer makes up has none. */
function pathOf(parent: Varobj & { path?: string }, { exp = '', type }: Varobj): string | undefined {
  if (parent.path === undefined || parent.dynamic) return undefined;
  const whole = /^[\w.:[\]]+(->[\w.[\]]+)*$/.test(parent.path) ? parent.path : `(${parent.path})`;
  if (/^\d+$/.test(exp)) return `${whole}[${exp}]`;
  if (exp.startsWith('*')) return `*${whole}`;
  const isBaseOrAnonymous = exp === type?.replace(/^(struct|class) /, '') || exp.startsWith('<');
  if (isBaseOrAnonymous) return isPointer(parent) ? `*${whole}` : parent.path;
  return `${whole}${isPointer(parent) ? '->' : '.'}${exp}`;
}
