import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { AGENT_REQUEST, SOCKET_REQUEST, type DapRequest } from '../../../src/sources/dap/link';
import { offerAgentSocket, withAgentSocket } from '../../../src/sources/dap/agent-socket';

describe("the socket to the bundled adapter's agent", () => {
  // The socket does not keep a process alive, as the adapter's input and the editor do.
  let alive: NodeJS.Timeout;
  before(() => (alive = setInterval(() => undefined, 1000)));
  after(() => clearInterval(alive));

  it('carries answers and failures in order, past the editor, and leaves no file', async () => {
    const path = await offerAgentSocket(async (line) => (line === 'bad' ? assert.fail('gdb\nsaid no') : line + line));
    const throughEditor: string[] = [];
    const request = withAgentSocket((async (command) => throughEditor.push(command) && { path }) as DapRequest);
    const answers = await Promise.allSettled(['a', 'bad', 'b'].map((line) => request(AGENT_REQUEST, { line })));
    assert.deepEqual(
      answers.map((answer) => (answer.status === 'fulfilled' ? answer.value.line : answer.reason.message)),
      ['aa', 'gdb\nsaid no', 'bb'],
    );
    assert.deepEqual([throughEditor, existsSync(dirname(path))], [[SOCKET_REQUEST], false]);
  });

  it('is done without when it cannot be reached', async () => {
    const request = withAgentSocket((async () => ({ path: '/nonexistent/agent', line: 'ordinary' })) as DapRequest);
    assert.equal((await request(AGENT_REQUEST, { line: 'a' })).line, 'ordinary');
  });
});
