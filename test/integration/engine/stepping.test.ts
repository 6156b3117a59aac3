import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bareGdb, dumpJson } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';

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
