import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { withDeadlocked } from './harness/example';
import { Screen, withoutIds } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('a C++ program with a pool of unnamed threads and its locks in a map', () => {
  let bench: Workbench, screen: Screen, clinic: ReturnType<Screen['build']>;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));
  const [GUARD, CYCLE, CROWD] = ['from(mutex_)', 'to(other.mutex_)', 'guard(mutex_)'];
  const at = (code: string) => `clinic.cc:${clinic.lineOf(code)}`;

  before(async () => {
    clinic = screen.build('examples/clinic.cc');
    await bench.command('workbench.view.debug');
    await bench.debug({ program: clinic.program });
  });

  it('gets a notice that does not repeat one name', async () => {
    const notice = screen.notifications.filter({ hasText: 'Deadlock in clinic' });
    assert.match(await notice.innerText(), /: 3 threads cannot go on/);
    await notice.getByRole('button', { name: 'Pause and Show Cycle' }).click();
  });

  it('fits who blocks whom, and where, into the views at 1440 by 900', async () => {
    const inCycle = `transfer | ${at(CYCLE)} · blocked by transfer`;
    const held = new RegExp(`mutex_.* \\| held by transfer, guard at ${at(GUARD)}`);
    await eventually(async () => {
      const threads = withoutIds(await screen.threads.uncutRows());
      const starts = [inCycle, inCycle, inCycle, `4 threads in patients | ${at(CROWD)} · blocked by transfer`, 'main'];
      assert.deepEqual(
        threads.map((row, i) => row.slice(0, starts[i]?.length)),
        [...starts, `17 idle threads | ${at('wanted_.wait')}`],
      );
      const locks = withoutIds(await screen.locks.uncutRows());
      for (const row of locks.slice(1, 4)) assert.match(row, held);
      assert.ok(!locks.some((row) => row.startsWith('Contended')));
    });
    await bench.screenshots('everyday');
  });

  it('has short notes on the line that holds, the line of the cycle and the line behind it', async () => {
    const notes = [
      '3 locks held by 3 threads',
      '4 threads blocked by transfer',
      'deadlock: 3 threads wait for each other',
    ];
    // The views may fill before VS Code has opened the file, and only the lines on the screen have their notes drawn.
    await eventually(async () => {
      await bench.command('revealLine', { lineNumber: clinic.lineOf('class Ward'), at: 'top' });
      assert.deepEqual(withoutIds(await screen.notes()).sort(), notes);
    });
  });

  it("reads a member's name in a thread on its line, though an idle worker with the same name in scope has the focus", async () => {
    await screen.threads.click('17 idle', () => screen.threads.row('17 threads').waitFor({ timeout: 2000 }));
    const worker = at('wanted_.wait');
    await screen.threads.click('17 threads', async () => assert.equal(await screen.cursor(), worker));
    await bench.command('lockscope.goToSource', { place: { path: clinic.source, line: clinic.lineOf(CYCLE) } });
    const [text] = withoutIds([await screen.hoverOver(CROWD, 'mutex_')]);
    assert.match(
      text,
      new RegExp(`^[^\\n]*locked by Ward::transfer, 5 waiters\\s+As Clinic::census sees it at ${at(CROWD)}`),
    );
    assert.doesNotMatch(text, /robust|protocol|process-shared/);
    await bench.screenshots('everyday-hover', () => screen.hoverOver(CROWD, 'mutex_'));
  });

  it("puts the lock's card first on the line of the problem", async () => {
    assert.match(await screen.hoverOver(CYCLE, 'mutex_'), /^[^\n]*mutex_[^\n]*\(mutex/);
  });

  it('says that it does not know which lock a member is where no thread is', async () => {
    const hover = screen.hover.filter({ hasText: 'No thread is in this code' });
    assert.doesNotMatch(await screen.hoverOver('std::mutex mutex_;', 'mutex_', hover), /unlocked/);
  });

  it('copies a group of threads with their stack', async () => {
    await screen.threads.click('4 threads', async () => assert.equal(await screen.cursor(), at(CROWD)));
    await eventually(async () => {
      // The click sends the focus to the editor, which may take it late.
      await screen.threads.focus();
      await bench.page.keyboard.press('Control+C');
      const copied = await bench.run((api) => api.env.clipboard.readText());
      assert.match(copied, /^(Clinic::census .*\n){4}.*Ward::patients at clinic/s);
    });
  });

  it('has the same hover on a dumped core', async () => {
    await bench.reset();
    const core = await withDeadlocked(clinic.program, (pid) => {
      execFileSync('gcore', ['-o', join(bench.folder, 'clinic.core'), String(pid)], { stdio: 'ignore' });
      return join(bench.folder, `clinic.core.${pid}`);
    });
    await bench.command('lockscope.dumpCore', core);
    await screen.threads.click('4 threads', async () => assert.equal(await screen.cursor(), at(CROWD)));
    assert.match(await screen.hoverOver(CROWD, 'mutex_'), /^[^\n]*locked by Ward::transfer \(\d+\), 5 waiters/);
    await bench.command('lockscope.closeDump');
  });
});
