// Adapters that cannot be installed here, imitated over a real gdb in just what Lockscope relies on, as their source
// has it: MIEngine (cppdbg), Native Debug and Cortex-Debug. Run with one of those debug types, or `gdb`, as argument.
import { GDBDebugSession } from 'cdt-gdb-adapter/dist/desktop/GDBDebugSession';
import { DebugSession, Event } from '@vscode/debugadapter';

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

class MiEngine extends Imitation {
  /** The kernel's id for each of gdb's numbers. */
  private readonly tids = new Map<number, number>();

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

  protected sendStoppedEvent(reason: string, threadId: number) {
    void this.mi('-thread-info').then(({ threads }) => {
      for (const thread of threads)
        this.tids.set(Number(thread.id), Number(/(LWP|process) (\d+)/.exec(thread['target-id'])![2]));
      super.sendStoppedEvent(reason, this.tids.get(threadId)!, true);
    });
  }

  protected handleGDBNotify(kind, record) {
    if (kind === 'thread-group-started') this.sendEvent(new Event('process', { systemProcessId: Number(record.pid) }));
    super.handleGDBNotify(kind, record);
  }

  protected dispatchRequest(request) {
    const number = [...this.tids].find(([, tid]) => tid === request.arguments?.threadId)?.[0];
    super.dispatchRequest(number ? { ...request, arguments: { ...request.arguments, threadId: number } } : request);
  }

  sendResponse(response) {
    const threads = response.body?.threads?.map((thread) => ({ ...thread, id: this.tids.get(thread.id) ?? thread.id }));
    super.sendResponse(threads ? { ...response, body: { threads } } : response);
  }
}

const IMITATIONS = { gdb: NativeDebug, 'cortex-debug': CortexDebug, cppdbg: MiEngine };
new IMITATIONS[process.argv[2]]().start(process.stdin, process.stdout);
