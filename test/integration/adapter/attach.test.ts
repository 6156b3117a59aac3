import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { shellScript } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { stageOn, toolchain } from '../../support/toolchains';
import { Client, closeClients, lineOf, sourcePath } from './client';
import { assertShelvesDeadlock, runsFree } from './expectations';

async function assertShowsDeadlock(configuration: object, reason: string): Promise<Client> {
  const client = await new Client().begin('attach', configuration);
  const stop = await client.nextStop();
  assert.deepEqual([stop.reason, stop.frame.line], [reason, lineOf('deadlock.c', '1 - from')]);
  assertShelvesDeadlock((await client.captured()).snapshot);
  return client;
}

describe('the bundled adapter, attaching', () => {
  afterEach(closeClients);

  it('shows the deadlock of a process at once, and lets it run on afterwards', () =>
    withStaged(compile('deadlock.c'), async ({ pid }) => {
      const client = await assertShowsDeadlock({ processId: String(pid) }, 'attach');
      assert.equal(client.debuggee.localPid, pid);
      await client.ask('disconnect', {});
      await runsFree(pid);
    }));

  const ENDINGS: Record<string, (client: Client) => unknown> = {
    'the editor disconnects': (client) => client.ask('disconnect', {}),
    'it is left just after Pause': (client) => Promise.all([client.ask('pause', {}), client.ask('disconnect', {})]),
    'the editor dies': ({ process }) => [process.stdout.destroy(), process.stdin.destroy()],
    'the adapter is killed': ({ process }) => process.kill('SIGKILL'),
  };
  for (const [when, end] of Object.entries(ENDINGS)) {
    it(`takes its breakpoints out of a running process and lets it go when ${when}`, () =>
      withStaged(compile('debuggee.c'), async ({ pid }) => {
        const breakpoint = { line: lineOf('debuggee.c', '/* take */'), condition: 'item < 0' };
        const client = new Client();
        await client.begin('attach', { processId: pid, stopOnAttach: false }, [['debuggee.c', breakpoint]]);
        await end(client);
        await runsFree(pid);
        // A breakpoint that was left in would have killed it before it got here again.
        const again = new Client();
        await again.begin('attach', { processId: pid, stopOnAttach: false }, [
          ['debuggee.c', { line: breakpoint.line }],
        ]);
        assert.equal((await again.nextStop()).reason, 'breakpoint');
      }));
  }

  it('opens a core file, and stays stopped when asked to continue', async () => {
    const coreFile = join(scratchFolder(), 'a "core" file');
    await withStaged(compile('deadlock.c'), async ({ pid }) => {
      execFileSync('gdb', ['-nx', '-batch', '-p', String(pid), '-ex', 'gcore core'], {
        cwd: join(coreFile, '..'),
        stdio: 'ignore',
      });
      execFileSync('mv', [join(coreFile, '../core'), coreFile]);
    });
    const client = await assertShowsDeadlock({ coreFile }, 'core file');
    assert.equal(client.debuggee.localPid, undefined);
    await assert.rejects(client.ask('continue', { threadId: 1 }));
    assertShelvesDeadlock((await client.captured()).snapshot);
  });

  it('goes through gdbserver, pauses and resumes there, and lets the process run on', () =>
    withStaged(compile('deadlock.c'), async ({ pid }) => {
      const remote = `| gdbserver --attach - ${pid}`;
      const client = await assertShowsDeadlock({ remote, program: compile('deadlock.c'), sysroot: '/' }, 'attach');
      await client.ask('continue', { threadId: 1 });
      assertShelvesDeadlock(await client.debuggee.dump());
      await client.ask('disconnect', {});
      await runsFree(pid);
    }));

  it('picks gdb-multiarch for a program of another CPU', async () => {
    const target = toolchain('aarch64');
    const { remote, program, stop } = await stageOn(target, 'debuggee.c');
    try {
      const line = lineOf('debuggee.c', '/* held */');
      const configuration = { remote, program, sysroot: target.emulator!.sysroot, stopOnAttach: false };
      const client = await new Client().begin('attach', configuration, [['debuggee.c', { line }]]);
      await client.nextStop();
      const snapshot = await client.debuggee.capture();
      assert.equal(snapshot.target.arch, 'aarch64');
      assert.equal(snapshot.locks.find(({ name }) => name === 'queue.lock')?.state, 'locked');
    } finally {
      await closeClients().finally(stop);
    }
  });

  it('says that gdb is too old, and leaves the process alone', () =>
    withStaged(compile('deadlock.c'), async ({ pid }) => {
      const gdbPath = shellScript('gdb', 'echo "GNU gdb (Vendor 12.1) 9.2"');
      const message = /version 9\.2, which is too old\. Install gdb 10 or later, .* the setting lockscope\.gdbPath/;
      await assert.rejects(new Client().begin('attach', { processId: pid, gdbPath }), { message });
      await runsFree(pid);
    }));

  const FAULTS: Record<string, [object, RegExp]> = {
    'there is no such process': [{ processId: 2 ** 22 + 1 }, /^There is no process 4194305/],
    'the id is no number': [{ processId: '1; shell' }, /is not a process id/],
    'the file is no core': [{ coreFile: sourcePath('deadlock.c') }, /not a core/],
    'nothing is named': [{}, /^Say what to attach to/],
    'no stub answers': [{ remote: '| false', program: '/bin/true' }, /could not connect to the remote target/],
  };
  for (const [when, [configuration, message]] of Object.entries(FAULTS)) {
    it(`names the cause when ${when}`, () => assert.rejects(new Client().begin('attach', configuration), { message }));
  }
});
