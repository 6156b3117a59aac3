// usage: node qemu-board.mjs SOCKET QEMU ARG...
// Runs a program under qemu-user and serves it on SOCKET as a board's gdbserver would: it stops when a debugger
// connects and runs on when that leaves. qemu's own stub takes one connection only, before the first instruction.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';

const [socket, emulator, ...args] = process.argv.slice(2);
const qemu = spawn(emulator, ['-g', `${socket}.qemu`, ...args], { stdio: 'inherit' });
qemu.on('exit', (code) => process.exit(code ?? 1));

const CONTINUE = '$c#63';
const WHOLE_PACKET = /\$[^#]*#../;

async function connectToStub() {
  for (;;) {
    const stub = connect(`${socket}.qemu`);
    try {
      await once(stub, 'connect');
      return stub;
    } catch {
      await sleep(10);
    }
  }
}

const stub = await connectToStub();
stub.on('error', () => process.exit(1));
let fromStub = () => {};
stub.on('data', (data) => fromStub(data));

/** qemu-user does not read its socket while the program runs, so only a signal can stop it. */
async function interrupt() {
  let reply = '';
  await new Promise((resolve) => {
    fromStub = (data) => WHOLE_PACKET.test((reply += data)) && resolve();
    qemu.kill('SIGINT');
  });
  stub.write('+');
}

/** Resolves when the debugger has left. */
function relay(client) {
  fromStub = (data) => client.write(data);
  return new Promise((resolve) => {
    if (client.closed) return resolve();
    client.on('close', resolve);
    client.on('data', (data) => {
      const text = data.toString('latin1');
      // These two would outlast the connection.
      if (/\$D[;#]/.test(text)) client.write('+$OK#9a');
      else if (text.includes('$QStartNoAckMode#')) client.write('+$#00');
      // Told that qemu started the program, gdb would kill it on leaving.
      else if (text.includes('$qAttached')) client.write('+$1#31');
      else stub.write(data);
    });
  });
}

let turn = Promise.resolve();
createServer((client) => {
  client.on('error', () => client.destroy());
  turn = turn.then(async () => {
    await interrupt();
    await relay(client);
    stub.write(CONTINUE);
  });
}).listen(socket, () => stub.write(CONTINUE));
