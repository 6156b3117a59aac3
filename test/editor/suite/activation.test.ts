import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import type { LockscopeApi, Snapshot } from '../../../src/extension/api';
import { compile, withStaged } from '../../support/programs';
import { until } from '../harness/until';

describe('the extension', () => {
  const extension = vscode.extensions.getExtension<LockscopeApi>('lockscope.lockscope')!;

  it('registers every command that its manifest offers or links to', async () => {
    await extension.activate();
    const registered = await vscode.commands.getCommands();
    const manifest = JSON.stringify(extension.packageJSON.contributes);
    const named = [...manifest.matchAll(/(?:"command":"|\(command:)([\w.]+)/g)].map(([, id]) => id);
    assert.ok(named.includes('lockscope.dump'));
    assert.deepEqual(
      named.filter((id) => !registered.includes(id)),
      [],
    );
  });

  it('exports the snapshot of a stop, and withdraws it on resume', async () => {
    const api = await extension.activate();
    const events: (Snapshot | undefined)[] = [];
    const subscription = api.onDidChangeSnapshot((snapshot) => events.push(snapshot));
    await withStaged(compile('deadlock.c'), async ({ pid, tids }) => {
      try {
        await vscode.debug.startDebugging(undefined, {
          type: 'lockscope',
          request: 'attach',
          name: 'api',
          processId: pid,
        });
        const snapshot = await until('a whole snapshot', () => api.snapshot?.locks.length === 3 && api.snapshot);
        assert.equal(events.at(-1), snapshot);
        assert.deepEqual(new Set(api.snapshot!.findings[0].threads), new Set([tids.left, tids.right]));

        await vscode.debug.activeDebugSession!.customRequest('continue', { threadId: 1 });
        await until('the snapshot to go', () => api.snapshot === undefined);
        assert.equal(events.at(-1), undefined);
      } finally {
        subscription.dispose();
        await vscode.debug.stopDebugging();
      }
    });
  });
});
