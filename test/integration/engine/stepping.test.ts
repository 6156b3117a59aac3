import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bareGdb, dumpJson } from '../../support/cli';
import { assertExplains, HANGS } from '../../support/hangs';
import { NamedDump, settled } from '../../support/named';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';

describe('A thread that a debugger has stopped inside a lock call', () => {
  it('is not waiting, even with every futex argument in place', async () => {
    const program = compile('engine/stepping.c');
    const [script, core] = ['script.gdb', 'core'].map((name) => join(scratchFolder(), name));
    const toSystemCall = ['while *(unsigned short *)$pc != 0x050f || $eax != 202', 'stepi', 'end'];
    writeFileSync(script, ['break relock', 'run', ...toSystemCall, `gcore ${core}`, 'kill'].join('\n'));
    execFileSync(bareGdb(), ['-nx', '-batch', '-x', script, program], { stdio: 'pipe' });

    const { threads, locks, findings } = await dumpJson(['--core', core, '--program', program]);
    assert.deepEqual([threads[0].wait, findings], [null, []]);
    assert.deepEqual(threads[0].holds, [locks.find(({ name }) => name === 'lock')!.address]);
  });
});

describe('A thread that the kernel has put back on its system call', () => {
  const toRepeatedCall = `
gdb.execute("set scheduler-locking on")
for thread in gdb.selected_inferior().threads():
    thread.switch()
    if int(gdb.parse_and_eval("$orig_rax")) in (202, 219):
        gdb.execute("tbreak *$pc - 2")
        gdb.execute("continue")
        print("repeats", gdb.parse_and_eval("$rax"), gdb.parse_and_eval("$orig_rax"))
`;

  it('is still waiting, with or without a timeout', () => {
    const program = compile('engine/cycles.c');
    return withStaged(program, async (staged) => {
      await settled(staged.pid);
      const [script, core] = ['script.py', 'core'].map((name) => join(scratchFolder(), name));
      writeFileSync(script, toRepeatedCall);
      const args = ['-nx', '-batch', '-p', String(staged.pid), '-x', script, '-ex', `gcore ${core}`];
      const output = execFileSync(bareGdb(), args, { stdio: 'pipe', encoding: 'utf8' });
      assert.deepEqual(new Set(output.match(/^repeats .*/gm)), new Set(['repeats 202 -1', 'repeats 219 -1']));

      const named = new NamedDump(await dumpJson(['--core', core, '--program', program]), staged);
      assertExplains(
        named,
        HANGS.find((hang) => hang.program === 'cycles.c')!,
        { typed: true },
      );
    });
  });
});
