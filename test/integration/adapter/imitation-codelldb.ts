// CodeLLDB, imitated over a real lldb-dap in just what Lockscope relies on, as its source has it.
import { OutputEvent } from '@vscode/debugadapter';
import { ProtocolServer } from '@vscode/debugadapter/lib/protocol';
import { Client } from './client';
import { LLDB_DAP } from './others';

const lldb = new Client(LLDB_DAP);
let isRunning = false;

async function readMemory({ memoryReference, count }) {
  const command = `\`memory read --force -f x -s 1 -c ${count} -l ${count} ${memoryReference}`;
  const bytes = /^0x\w+:(.*)$/m.exec(
    (await lldb.ask('evaluate', { expression: command, context: 'repl' })).result,
  )?.[1];
  return {
    address: memoryReference,
    data: bytes && Buffer.from(bytes.replaceAll(' 0x', ''), 'hex').toString('base64'),
  };
}

/** Its own "simple" expressions are Python's, and so have no `&`. */
async function evaluate(args) {
  if (args.context === 'repl' || /^[&$(]/.test(args.expression)) throw new Error('Syntax error');
  // lldb-dap would try it as a path of variables first, and the brackets keep it from that.
  const native = args.expression.startsWith('/nat ') && {
    expression: `(${args.expression.slice(5)})`,
    context: 'watch',
  };
  return asCodeLldb(await lldb.ask('evaluate', { ...args, ...native }));
}

/** get_var_summary and get_mem_ref_for_var in variables.rs: a pointer shows what it points to, and not where. */
function asCodeLldb(value) {
  const field = 'result' in value ? 'result' : 'value';
  const address = /0x\w+$/.exec(value[field])?.[0];
  if (!/[*&]( ?const)?$/.test(value.type ?? '')) return { ...value, memoryReference: address };
  const summary = Number(address) === 0 ? '<null>' : value.type.includes('spinlock') ? '1' : '{...}';
  // A reference's own place is told, and the imitation does not know it.
  return { ...value, [field]: summary, memoryReference: value.type.endsWith('&') ? '0x10' : address };
}

async function answer(command: string, args) {
  if (command === 'readMemory') return readMemory(args);
  if (command === 'evaluate') return evaluate(args);
  if (command === 'threads' && isRunning) return { threads: [{ id: 0, name: '' }] };
  if (/^(continue|configurationDone)$/.test(command)) isRunning = true;
  const body = await lldb.ask(command, args);
  if (command === 'initialize') return { ...body, supportsReadMemoryRequest: true, supportsCancelRequest: true };
  if (command === 'variables') return { variables: body.variables.map(asCodeLldb) };
  if (command !== 'threads') return body;
  return { threads: body.threads.map(({ id, name }, index) => ({ id, name: `${index + 1}: tid=${id} "${name}"` })) };
}

class CodeLldb extends ProtocolServer {
  protected dispatchRequest({ seq, command, arguments: args }) {
    if (command === 'cancel') return;
    const response = { seq: 0, type: 'response', request_seq: seq, command };
    answer(command, args).then(
      (body) => this.sendResponse({ ...response, success: true, body }),
      ({ message }) => this.sendResponse({ ...response, success: false, message }),
    );
  }
}

const server = new CodeLldb();
lldb.onEvent = (event) => {
  if (event.event === 'stopped') isRunning = false;
  if (event.event !== 'process') return server.sendEvent(event);
  const { startMethod, systemProcessId: pid, name } = event.body;
  const line = startMethod === 'attach' ? `Attached to process ${pid}` : `Launched process ${pid} from '${name}'`;
  server.sendEvent(new OutputEvent(`${line}\n`, 'console'));
};
server.start(process.stdin, process.stdout);
