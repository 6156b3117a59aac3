import assert from 'node:assert/strict';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { shellScript } from '../support/cli';
import { scratchFolder } from '../support/paths';
import { compile, stage, type Staged } from '../support/programs';
import { skipWithoutEditor } from './harness/code-server';
import { Screen } from './harness/screen';
import { START_TIMEOUT, closeSharedWorkbench } from './harness/shared';
import { until } from './harness/until';
import { Workbench } from './harness/workbench';

describe('a workspace whose settings name a gdb', function () {
  this.timeout(START_TIMEOUT);
  let bench: Workbench, hung: Staged, mark: string;

  before(async function () {
    skipWithoutEditor(this);
    const folder = scratchFolder();
    mark = join(folder, 'was run');
    mkdirSync(join(folder, '.vscode'));
    const gdb = shellScript('gdb', `touch '${mark}'\nexec gdb "$@"`);
    writeFileSync(join(folder, '.vscode/settings.json'), JSON.stringify({ 'lockscope.gdbPath': gdb }));
    hung = await stage(compile('deadlock.c'));
    await closeSharedWorkbench();
    bench = await Workbench.start({ folder, untrusted: true });
  });
  after(async () => {
    hung?.stop();
    await bench?.close();
  });

  it('does not get its gdb run in Restricted Mode, where a dump still works', async () => {
    assert.equal(await bench.run((api) => api.workspace.isTrusted), false);
    await bench.command('lockscope.dumpProcess', hung.pid);
    assert.match(await new Screen(bench).textDump(), /^deadlock/i);
    assert.equal(existsSync(mark), false);
  });

  it('gets it run once the user trusts the workspace', async () => {
    await bench.command('workbench.trust.manage');
    await bench.page
      .getByRole('button', { name: /^Trust\b/ })
      .first()
      .click();
    await until('the setting to apply', () =>
      bench.run((api) => api.workspace.getConfiguration().get('lockscope.gdbPath')),
    );
    await bench.command('lockscope.dumpProcess', hung.pid);
    assert.equal(existsSync(mark), true);
  });
});
