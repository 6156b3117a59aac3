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

/** A function of bridge/values.py. */
type Visualizer = 'with_children' | 'as_line' | 'as_elements';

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
const MOST_PRINTED_CHILDREN = 2000;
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
    const listed = parent ? await this.childrenOf(parent, start, count) : await this.localsOf(frame);
    const varobjs = parent?.displayhint === 'map' ? await this.entriesOf(listed) : listed;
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
    if (!container || !varobj) throw new LockscopeError(`${name} is no longer in scope.`, { code: 'variable-gone' });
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

  /** A map's printer gives keys and values in turn. A value is named by its key, where one line says all of that. */
  private async entriesOf(children: Varobj[]): Promise<Varobj[]> {
    const entries: Varobj[] = [];
    const seen = new Map<string, number>();
    for (let index = 0; index + 1 < children.length; index += 2) {
      const [key, value] = children.slice(index, index + 2) as [Varobj, Varobj];
      const line = await this.lineOf(key);
      if (line.expandable && !isPointer(key)) {
        entries.push({ ...key, exp: `[${index / 2}].first` }, { ...value, exp: `[${index / 2}].second` });
        continue;
      }
      // A multimap repeats its keys, and the editor sets a variable by its name.
      const count = (seen.get(line.value) ?? 0) + 1;
      seen.set(line.value, count);
      entries.push({ ...value, exp: `[${line.value}]${count > 1 ? ` #${count}` : ''}` });
    }
    return entries;
  }

  private visualize({ name }: Varobj, how: Visualizer | null): Promise<unknown> {
    return this.gdb.sendCommand(
      `-var-set-visualizer ${miString(name)} ${how ? miString(`${VISUALIZERS}.${how}`) : 'None'}`,
    );
  }

  private async textOf(varobj: Varobj, how: Visualizer): Promise<string> {
    await this.visualize(varobj, how);
    return (await this.gdb.sendCommand<{ value: string }>(`-var-evaluate-expression ${miString(varobj.name)}`)).value;
  }

  /** gdb would show an array as its length, and `{...}` in place of the line of a printer that has children. */
  private async lineOf(varobj: Varobj): Promise<{ value: string; expandable: boolean }> {
    const plain = { value: varobj.value ?? '', expandable: Number(varobj.numchild) > 0 };
    if (isArray(varobj)) {
      const elements = await this.textOf(varobj, 'as_elements').catch(() => '');
      await this.visualize(varobj, null);
      return { ...plain, value: elements || plain.value };
    }
    const line = varobj.dynamic ? await this.textOf(varobj, 'as_line').catch(() => undefined) : undefined;
    return line === undefined ? plain : { value: line.slice(1), expandable: line.startsWith('+') };
  }

  private async describe(
    name: string,
    varobj: Varobj,
    frame: FrameReference,
    path: string | undefined,
  ): Promise<DebugProtocol.Variable> {
    const { value, expandable } = await this.lineOf(varobj);
    const parent = { ...varobj, path };
    return {
      name,
      value,
      type: varobj.type,
      evaluateName: path,
      memoryReference: isPointer(varobj) ? /^0x[0-9a-f]+/.exec(value)?.[0] : undefined,
      indexedVariables: isArray(varobj) ? Number(varobj.numchild) : undefined,
      variablesReference: expandable ? this.referenceTo(frame, parent) : 0,
    };
  }
}

function isArray({ value = '', dynamic }: Varobj): boolean {
  return !dynamic && /^\[\d+\]$/.test(value);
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
