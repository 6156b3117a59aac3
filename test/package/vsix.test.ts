// That the package installs and finds a deadlock is shown by the browser tests in test/editor, which all run on it.
import { listFiles, PackageManager } from '@vscode/vsce';
import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { packagedExtension } from '../editor/harness/workbench';
import { ROOT } from '../support/paths';

describe('the .vsix', () => {
  it('is under 2 MB', () => assert.ok(statSync(packagedExtension()).size < 2_000_000));

  it('holds what the extension needs and nothing else', async () => {
    packagedExtension();
    const files = await listFiles({
      cwd: ROOT,
      packageManager: PackageManager.None,
      readmePath: 'media/extension-page.md',
    });
    assert.ok(files.includes('dist/types/extension/api.d.ts'));
    assert.ok(files.includes('dist/recorder/x86_64/liblockscope-recorder.so'));
    assert.deepEqual(files.filter((file) => !/^dist\/(types|recorder)\//.test(file)).sort(), [
      'LICENSE',
      'dist/THIRD-PARTY-NOTICES.txt',
      'dist/adapter.js',
      'dist/extension.js',
      'dist/graph.js',
      'dist/lockscope-gdb.py',
      'examples/bank.c',
      'media/extension-page.md',
      'media/graph.css',
      'media/icon.png',
      'media/walkthrough/debug.md',
      'media/walkthrough/dump.md',
      'media/walkthrough/read.md',
      'media/walkthrough/sample.md',
      'package.json',
      'schema/dump.schema.json',
      'syntaxes/lockscope-dump.tmLanguage.json',
    ]);
  });

  it('carries the licences of what it bundles, and of nothing else', () => {
    packagedExtension();
    const notices = readFileSync(join(ROOT, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    assert.match(notices, /^cdt-gdb-adapter \S+ \(EPL-2\.0\)\n\nIts source code.*\n\n\s*Eclipse Public License/m);
    assert.match(notices, /^@dagrejs\/dagre \S+ \(MIT\)/m);
    assert.doesNotMatch(notices, /^mocha /m);
  });
});
