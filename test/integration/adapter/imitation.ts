// Adapters that cannot be installed here, imitated over a real gdb in just what Lockscope relies on, as their source
// has it: MIEngine (cppdbg), Native Debug and Cortex-Debug. Run with one of those debug types, or `gdb`, as argument.
import { GDBDebugSession } from 'cdt-gdb-adapter/dist/desktop/GDBDebugSession';
import { DebugSession, Event, OutputEvent } from '@vscode/debugadapter';

/** Native Debug and Cortex-Debug keep an MI tuple as a list of pairs. */
function asPairs(value) {
  if (typeof value !== 'object') return value;
  return Array.isArray(value) ? value.map(asPairs) : Object.entries(value).map(([name, v]) => [name, asPairs(v)]);
}

/** MIEngine prints a result without any quotes. */
function asText(value) {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return `[${value.map(asText)}]`;
  return `{${Object.entries(value).map(([name, v]) => `${name}=${asText(v)}`)}}`;
}

abstract class Imitation extends GDBDebugSession {
  protected async mi(command: string) {
    const result = await this.gdb.sendCommand<object>(command);
    return Object.fromEntries(Object.entries(result).filter(([name]) => !name.startsWith('cdt-')));
  }

  protected reply(response, body: Promise<unknown>) {
    body.then(
      (value) => this.sendResponse(Object.assign(response, { body: value })),
      (error) => this.sendErrorResponse(response, 8, error.message),
    );
  }

  /** What is typed in the Debug Console is MI if it starts with a dash. A console command's output comes as events. */
  protected usersInput(text: string) {
    return this.mi(text.startsWith('-') ? text : `-interpreter-exec console "${text}"`);
  }

  protected customRequest(command, response, args) {
    DebugSession.prototype['customRequest'].call(this, command, response, args);
  }
}

class NativeDebug extends Imitation {
  protected initializeRequest(response) {
    this.sendResponse(Object.assign(response, { body: { supportsConfigurationDoneRequest: true } }));
  }

  protected async readMemoryRequest(response) {
    this.sendResponse(response);
  }

  /** It does not say that the program goes on. */
  protected sendContinuedEvent() {}

  protected async evaluateRequest(response, args) {
    if (args.context !== 'repl') return super.evaluateRequest(response, args);
    const asNode = (results) => ({
      outOfBandRecord: [],
      resultRecords: { resultClass: 'done', results: asPairs(results) },
    });
    this.reply(
      response,
      this.usersInput(args.expression).then((results) => ({ result: JSON.stringify(asNode(results)) })),
    );
  }
}

class CortexDebug extends Imitation {
  protected async evaluateRequest(response, args) {
    if (args.context !== 'repl') return super.evaluateRequest(response, args);
    this.reply(
      response,
      this.usersInput(args.expression).then(() => undefined),
    );
  }

  protected customRequest(command, response, args) {
    if (command !== 'execute-command') return this.reply(response, Promise.resolve({ error: 'Invalid command.' }));
    this.reply(
      response,
      this.usersInput(args.command).then((results) => ({ resultClass: 'done', results: asPairs(results) })),
    );
  }
}

/** OnNotificationOutput in MICore/Debugger.cs. */
const KNOWN_TO_MIENGINE =
  /^(library-loaded|breakpoint-(modified|created)|thread-(group-started|group-exited|created|exited))$/;

class MiEngine extends Imitation {
  /** Its id for each of gdb's numbers. */
  private readonly ids = new Map<number, number>();
  /** gdb's number for each of its own watchpoints. */
  private readonly watchpoints = new Map<string, string>();

  protected async evaluateRequest(response, args) {
    if (this.isRunning || !this.frameHandles.get(args.frameId))
      return this.reply(response, Promise.reject(Error('No frame')));
    if (!args.expression.startsWith('-exec -')) return super.evaluateRequest(response, args);
    const worded = (kind: string, results: object) => ({
      result: [
        `result-class: ${kind}`,
        ...Object.entries(results).map(([name, v]) => `${name}: ${asText(v)}`),
        '',
      ].join('\r\n'),
    });
    const result = this.mi(args.expression.slice('-exec '.length));
    this.reply(
      response,
      result.then(
        (results) => worded('done', results),
        (error) => worded('error', { msg: error.message }),
      ),
    );
  }

  /** It learns the type of every argument of every frame from a variable object, however few frames are asked for. */
  protected async stackTraceRequest(response, args) {
    const thread = `--thread ${args.threadId}`;
    const listed = await this.mi(`-stack-list-arguments ${thread} 0`).catch(() => ({}));
    for (const { level, args: names } of listed['stack-args'] ?? []) {
      for (const name of names) {
        const variable = await this.mi(`-var-create ${thread} --frame ${level} - * "${name}"`).catch(() => undefined);
        if (variable) await this.mi(`-var-delete ${variable.name}`);
      }
    }
    return super.stackTraceRequest(response, args);
  }

  /** It knows only the variables that it has shown. */
  protected async dataBreakpointInfoRequest(response) {
    this.reply(response, Promise.reject(Error('Child property not found')));
  }

  protected async setDataBreakpointsRequest(response, { breakpoints }) {
    const set = async () => {
      for (const number of this.watchpoints.values()) await this.mi(`-break-delete ${number}`);
      this.watchpoints.clear();
      for (const { dataId } of breakpoints) {
        const [address, , size] = dataId.split(',');
        const { wpt } = await this.mi(`-break-watch *(${size === '8' ? 'double' : 'int'}*)(${address})`);
        this.watchpoints.set(dataId, wpt.number);
      }
      return { breakpoints: breakpoints.map(() => ({ verified: true })) };
    };
    this.reply(response, set());
  }

  protected handleGDBStopped(record) {
    if (record.reason !== 'watchpoint-trigger') return super.handleGDBStopped(record);
    const isOwn = [...this.watchpoints.values()].includes(record.wpt.number);
    this.sendStoppedEvent(isOwn ? 'breakpoint' : 'exception', Number(record['thread-id']));
  }

  /** TryGetTidFromTargetId in DebuggedThread.cs cannot read gdbserver's `Thread 1303.1727`. */
  protected sendStoppedEvent(reason: string, threadId: number) {
    void this.mi('-thread-info').then(({ threads }) => {
      for (const { id, 'target-id': targetId } of threads) {
        this.ids.set(Number(id), Number(/(?:LWP|process) (\d+)/.exec(targetId)?.[1] ?? id));
      }
      super.sendStoppedEvent(reason, this.ids.get(threadId)!, true);
    });
  }

  protected handleGDBNotify(kind, record) {
    if (kind === 'thread-group-started') this.sendEvent(new Event('process', { systemProcessId: Number(record.pid) }));
    if (!KNOWN_TO_MIENGINE.test(kind)) this.sendEvent(new OutputEvent(`=${kind},${asText(record)}\n`, 'stdout'));
    super.handleGDBNotify(kind, record);
  }

  protected dispatchRequest(request) {
    const number = [...this.ids].find(([, id]) => id === request.arguments?.threadId)?.[0];
    super.dispatchRequest(number ? { ...request, arguments: { ...request.arguments, threadId: number } } : request);
  }

  sendResponse(response) {
    const threads = response.body?.threads?.map((thread) => ({ ...thread, id: this.ids.get(thread.id) ?? thread.id }));
    super.sendResponse(threads ? { ...response, body: { threads } } : response);
  }
}

const IMITATIONS = { gdb: NativeDebug, 'cortex-debug': CortexDebug, cppdbg: MiEngine };
new IMITATIONS[process.argv[2]]().start(process.stdin, process.stdout);
