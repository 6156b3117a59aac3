import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { gdbOfVersion } from '../../support/gdbs';
import { BUNDLE, WITHOUT_LIBC_SYMBOLS } from '../../support/in-gdb';
import { compile, withStaged } from '../../support/programs';
import { Client, closeClients, lineOf } from '../adapter/client';

const SOURCE = 'printed_types.cc';
const CONTENDED = /^locked by "printed_types" \(\d+\), 1 waiter$/;

/** Sends each MI command in turn and returns their result records. A function is called, and then a stop awaited. */
async function throughMi(args: string[], steps: (string | (() => void))[]): Promise<string[]> {
  const gdb = spawn('gdb', ['-nx', '-i=mi', ...args]);
  const exited = once(gdb, 'exit');
  const lines = createInterface({ input: gdb.stdout })[Symbol.asyncIterator]();
  const results: string[] = [];
  try {
    for (const step of steps) {
      if (typeof step === 'string') gdb.stdin.write(`${step}\n`);
      else step();
      const end = typeof step === 'string' ? /^\^/ : /^\*stopped/;
      let line: string;
      do line = (await lines.next()).value;
      while (!end.test(line));
      results.push(line.replaceAll('\\"', "'"));
    }
    return results;
  } finally {
    gdb.stdin.end('-gdb-exit\n');
    await exited;
  }
}

const STOP = () => {};

describe('the one line of a printer', () => {
  afterEach(closeClients);

  it("is the value of MI's variable objects, and changes with the lock", async () => {
    const start = ['-enable-pretty-printing', '-break-insert released', '-exec-run', STOP];
    const [created, pointer, , , members, , fields, , , updated] = (
      await throughMi(
        ['-x', BUNDLE, '--args', compile(SOURCE), 'step'],
        [
          ...start,
          '-var-create lock @ c11_mutex',
          '-var-create pointer @ through_alias',
          '-var-create queue @ queues[1]',
          '-var-list-children queue',
          '-var-list-children --all-values queue.public',
          '-var-create fields @ $lockscope(through_alias)',
          '-var-list-children --all-values fields',
          '-exec-continue',
          STOP,
          '-var-update --all-values *',
        ],
      )
    ).slice(start.length);
    assert.match(created, /value="locked by 'printed_types' \(\d+\)"/);
    assert.match(pointer, /value="0x\w+ <queues\+56> -> locked by 'printed_types' \(\d+\), 1 waiter"/);
    assert.match(members, /exp="lock",numchild="0",value="locked by 'printed_types' \(\d+\), 1 waiter"/);
    assert.match(fields, /exp="type",numchild="0",value="normal".*exp="raw",numchild="[1-9]/);
    assert.match(updated, /^\^done,changelist=\[\{name="lock",value="unlocked"[^{]*\]$/);
  });

  it('goes by the right libc when the printers were loaded while a remote program ran', () =>
    withStaged(compile('crowded_deadlock.c'), async ({ pid }) => {
      const settings = ['-iex', 'set mi-async on', '-iex', 'set sysroot /', ...WITHOUT_LIBC_SYMBOLS];
      const version = "__import__('lockscope.target').target.current_target().facts['libcVersion']";
      const [, , , lock, , found] = await throughMi(
        [...settings, compile('crowded_deadlock.c'), '-ex', `target remote | gdbserver --attach - ${pid}`],
        [
          '-exec-continue',
          `-interpreter-exec console "source ${BUNDLE}"`,
          () => process.kill(pid, 'SIGINT'),
          '-data-evaluate-expression doors[0]',
          `-interpreter-exec console "python gdb.set_convenience_variable('libc', 'glibc %s' % ${version})"`,
          '-data-evaluate-expression $libc',
        ],
      );
      assert.match(lock, /locked by 'left' \(\d+\), 1 waiter/);
      assert.equal(found, `^done,value="'${execFileSync('getconf', ['GNU_LIBC_VERSION']).toString().trim()}'"`);
    }));

  it("shows through gdb's own DAP server, with the fields below it", async () => {
    const client = new Client({ type: 'gdb', command: [gdbOfVersion('newest'), '-nx', '-i', 'dap', '-ix', BUNDLE] });
    const line = lineOf(SOURCE, 'mtx_unlock');
    await client.begin('launch', { program: compile(SOURCE), args: ['step'] }, [[SOURCE, { line }]]);
    await client.nextStop();
    const lock = await client.valueOf('queues[1].lock', 'hover');
    assert.match(lock.result, CONTENDED);
    assert.match((await client.members(await client.valueOf('queues[1]'))).lock.value, CONTENDED);
    const fields = await client.members(lock);
    assert.equal(fields.type.value, 'normal');
    assert.equal((await client.members(fields.raw)).__lock.value, '2');
  });
});
