// For the benchmark: the time from a stop to its snapshot, through the bundled adapter and a real gdb.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { compile } from '../../support/programs';
import { Client, lineOf } from './client';

const SOURCE = 'debuggee-crowd.c';
/** Long enough that the steps do not count as a quick run of them, whose captures are put off. */
const READING_MS = 500;

/** In milliseconds. The first stop is apart, as it reads the program's types. */
export async function stopToSnapshotTimes({ threads = 100, locks = 1000, stops = 10 } = {}) {
  const program = compile(SOURCE, { flags: ['-O0', '-g', `-DTHREADS=${threads}`, `-DLOCKS=${locks}`] });
  const client = new Client();
  client.viewsVisible = true;
  try {
    await client.begin('launch', { program }, [[SOURCE, { line: lineOf(SOURCE, '/* tick */') }]]);
    const times = [];
    while (times.length <= stops) {
      const { threadId } = await client.nextStop();
      const { snapshot } = await client.captured();
      assert.deepEqual([snapshot.threads.length, snapshot.locks.length], [threads, locks]);
      times.push(client.enteredAt.captured - client.enteredAt.stopped);
      await sleep(READING_MS);
      await client.ask('next', { threadId });
    }
    return { first: times[0], later: times.slice(1) };
  } finally {
    await client.close();
  }
}
