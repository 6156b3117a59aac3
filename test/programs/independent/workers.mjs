// usage: node workers.mjs idle|load. Keeps libuv's pool, V8's helpers and worker threads waiting or busy.
import { Buffer } from 'node:buffer';
import { pbkdf2 } from 'node:crypto';
import { once } from 'node:events';
import process from 'node:process';
import { URL } from 'node:url';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { gzip } from 'node:zlib';

if (isMainThread) {
  const load = process.argv[2] === 'load';
  const word = new Int32Array(new SharedArrayBuffer(4));
  const workers = [0, 1, 2].map(() => new Worker(new URL(import.meta.url), { workerData: word }));
  await Promise.all(workers.map((worker) => once(worker, 'online')));
  const hash = () => pbkdf2('a', 'b', 100, 32, 'sha256', () => load && gzip(Buffer.alloc(1 << 14), hash));
  for (let i = 0; i < 8; i++) hash();
  workers[0].postMessage('sleep');
  for (const worker of load ? workers.slice(1) : [])
    worker.on('message', (data) => worker.postMessage(data)).postMessage([]);
  process.stdout.write(`ready ${process.pid}\n`);
  process.stdin.on('end', () => process.exit()).resume();
} else {
  parentPort.on('message', (message) => {
    if (message === 'sleep') Atomics.wait(workerData, 0, 0);
    parentPort.postMessage(Array.from({ length: 2000 }, (_, index) => ({ index })));
  });
}
