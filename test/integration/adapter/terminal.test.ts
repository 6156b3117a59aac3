import assert from 'node:assert/strict';
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { until } from '../../editor/harness/until';
import { shellQuoted } from '../../support/gdbs';
import { compile } from '../../support/programs';
import { Client, closeClients, isAlive } from './client';

describe("a launched program's terminal", () => {
  let window: ChildProcessWithoutNullStreams | undefined;
  let screen: string;
  afterEach(() => closeClients().finally(() => window?.kill()));

  /** `script` plays the editor's terminal. */
  async function inTerminal(): Promise<Client> {
    const client = new Client();
    screen = '';
    client.runInTerminal = ({ args, env }) => {
      const command = `stty rows 31 cols 97; exec ${args.map(shellQuoted).join(' ')}`;
      window = spawn('script', ['-qc', command, '/dev/null'], { env: { ...process.env, ...env, TERM: 'vt220' } });
      window.stdout.on('data', (text) => (screen += text));
    };
    await client.begin('launch', { program: compile('debuggee-terminal.c'), console: 'integratedTerminal' });
    await until('the prompt', () => screen.includes('numbers: '));
    return client;
  }

  it('is a real one, with its size, echo, erasing and end of input', async () => {
    const client = await inTerminal();
    window!.stdin.write('12\r39\x7f0\r\x04');
    await client.event('terminated');
    await until('the terminal to be free again', () => !isAlive(window!.pid!));
    assert.match(
      screen,
      /^31 by 97 vt220, controlling\s+numbers: 12\s+39[^]*sum 42\s+The program exited with status 0/,
    );
    assert.equal(client.console, 'The program exited with status 0.\n');
  });

  it('pauses the program on Ctrl-C', async () => {
    const client = await inTerminal();
    window!.stdin.write('\x03');
    const { reason, frame } = await client.nextStop();
    assert.deepEqual([reason, frame.name], ['pause', 'main']);
  });

  it('gives way to the Debug Console when it is closed', async () => {
    const client = await inTerminal();
    window!.kill('SIGKILL');
    await until('the echo to arrive there', async () => {
      await client.valueOf('0', 'repl');
      return client.console.includes('0');
    });
    await client.valueOf('^D', 'repl');
    await client.printed(/sum 0/);
  });

  it('ends its input in the Debug Console on a line of ^D', async () => {
    const client = await new Client().begin('launch', { program: compile('debuggee-terminal.c') });
    await client.printed(/numbers: /);
    for (const line of ['40', '2', '^D']) await client.valueOf(line, 'repl');
    await client.printed(/sum 42\n/);
  });
});
