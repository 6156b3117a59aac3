// CodeLLDB, imitated over a real lldb-dap in just what Lockscope relies on, as its source has it.
import { ProtocolServer } from '@vscode/debugadapter/lib/protocol';
import { Client } from './client';
import { LLDB_DAP } from './others';

const lldb = new Client(LLDB_DAP);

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
  return withAddress(await lldb.ask('evaluate', { ...args, expression: args.expression.replace('/nat ', '') }));
}

function withAddress(value) {
  return { ...value, memoryReference: /0x\w+$/.exec(value.value ?? value.result)?.[0] };
}

async function answer(command: string, args) {
  if (command === 'readMemory') return readMemory(args);
  if (command === 'evaluate') return evaluate(args);
  const body = await lldb.ask(command, args);
  if (command === 'initialize') return { ...body, supportsReadMemoryRequest: true };
  if (command === 'variables') return { variables: body.variables.map(withAddress) };
  if (command !== 'threads') return body;
  return { threads: body.threads.map(({ id, name }, index) => ({ id, name: `${index + 1}: tid=${id} "${name}"` })) };
}

class CodeLldb extends ProtocolServer {
  protected dispatchRequest({ seq, command, arguments: args }) {
    const response = { seq: 0, type: 'response', request_seq: seq, command };
    answer(command, args).then(
      (body) => this.sendResponse({ ...response, success: true, body }),
      ({ message }) => this.sendResponse({ ...response, success: false, message }),
    );
  }
}

const server = new CodeLldb();
lldb.onEvent = (event) => server.sendEvent(event);
server.start(process.stdin, process.stdout);
