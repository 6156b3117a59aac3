import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { verdictOf } from '../../src/model/labels';
import type { Snapshot } from '../../src/model/snapshot';
import { renderText } from '../../src/report/text/dump';
import rules from '../../syntaxes/lockscope-dump.tmLanguage.json';
import { AWKWARD_NAMES, Sketch, crowd, everyWait, otherFindings, ring, twoThreadDeadlock } from '../support/snapshots';
import { poolDeadlock, stuckHolder } from '../unit/extension/hangs';
import { useWorkbench } from './harness/shared';
import { until } from './harness/until';
import type { Workbench } from './harness/workbench';

interface Token {
  startIndex: number;
  endIndex: number;
  scopes: string[];
}

describe('the highlighting of a text dump', () => {
  let bench: Workbench;
  let grammar: { tokenizeLine(line: string, state: unknown): { tokens: Token[]; ruleStack: unknown } };

  // The workbench does not give out its tokens, so its own tokeniser is loaded here.
  useWorkbench(async (workbench) => {
    const load = createRequire(join(await (bench = workbench).run((api) => api.env.appRoot), 'package.json'));
    const [textmate, onigLib] = [load('vscode-textmate'), load('vscode-oniguruma')];
    await onigLib.loadWASM(readFileSync(load.resolve('vscode-oniguruma/release/onig.wasm')));
    grammar = await new textmate.Registry({ onigLib, loadGrammar: () => rules }).loadGrammar(rules.scopeName);
  });

  /** Gives the distinct pieces of the text dump that have a scope. */
  function tokensOf(snapshot: Snapshot): (scope: string) => string[] {
    let state: unknown = null;
    const pieces = renderText(snapshot)
      .split('\n')
      .flatMap((line) => {
        const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
        state = ruleStack;
        return tokens.map((token) => ({ ...token, text: line.slice(token.startIndex, token.endIndex).trim() }));
      });
    const within = (scope: string) => pieces.filter(({ scopes }) => scopes.join().includes(`.${scope}.lockscope`));
    return (scope) => [...new Set(within(scope).map(({ text }) => text))];
  }

  it('colours a saved .lockscope file in the editor', async () => {
    const path = join(bench.folder, 'hang.lockscope');
    writeFileSync(path, renderText(otherFindings()));
    await bench.open(path);
    const spans = bench.page.locator('.editor-instance .view-line [class*="mtk"]');
    const colours = () => spans.evaluateAll((all) => new Set(all.map((span) => getComputedStyle(span).color)).size);
    await until('six colours', async () => (await colours()) >= 6);
    await bench.screenshots('grammar');
  });

  it('marks the verdict, the headings, and the threads, locks, functions and places of a deadlock', () => {
    const scoped = tokensOf(twoThreadDeadlock());
    assert.deepEqual(scoped('hang'), ['Deadlock: 2 threads wait for each other']);
    assert.deepEqual(scoped('heading'), ['Stuck behind it (1)', 'Locks (3)', 'Sources']);
    assert.deepEqual(scoped('thread'), ['"pay 0 to 1"', '"pay 1 to 0"', '"bank"']);
    assert.deepEqual(scoped('other.lock'), ['accounts[0].lock', 'accounts[1].lock']);
    assert.deepEqual(scoped('function'), ['transfer', 'pay_0', 'pay_1', 'main']);
    assert.deepEqual(scoped('place'), ['bank.c:19', 'bank.c:28', 'bank.c:20', 'bank.c:34', 'bank.c:45']);
  });

  it('tells proven hangs, suspicions and a clear verdict apart', () => {
    const scoped = tokensOf(otherFindings());
    assert.deepEqual(
      scoped('hang').map((title) => title.split(':')[0]),
      ['4 findings', 'Deadlock', 'Abandoned lock', 'Invalid lock'],
    );
    assert.deepEqual(scoped('suspicion'), ['Cycle with a timeout: 2 threads wait for each other']);
    assert.deepEqual(tokensOf(new Sketch().snapshot())('clear'), ['No deadlock found']);
    for (const stalled of [stuckHolder(), everyWait()]) {
      assert.deepEqual(tokensOf(stalled)('suspicion'), [verdictOf(stalled).text]);
    }
  });

  it('marks threads that go by what they run, and the headings of those that wait or are idle', () => {
    const scoped = tokensOf(poolDeadlock());
    assert.ok(scoped('thread').includes('move'));
    assert.ok(scoped('heading').includes('Idle threads (20)'));
    assert.ok(tokensOf(stuckHolder())('heading').includes('Waiting behind it (3)'));
  });

  it('finds the lock in every kind of wait', () => {
    const scoped = tokensOf(everyWait());
    const names = everyWait().locks.flatMap((lock) => (lock.waiters.length > 0 && lock.name) || []);
    assert.deepEqual(
      scoped('wanted').filter((name) => names.includes(name)),
      names,
    );
  });

  it('keeps an awkward thread name in one piece', () => {
    const scoped = tokensOf(twoThreadDeadlock({ names: AWKWARD_NAMES }));
    assert.deepEqual(
      scoped('thread'),
      [...AWKWARD_NAMES, 'bank'].map((name) => `"${name}"`),
    );
  });

  it('marks folded entries too', () => {
    assert.deepEqual(tokensOf(crowd(20))('function'), [
      'flush',
      'evict',
      'lookup',
      'next_job',
      'await_reply',
      'listen_loop',
      'read',
    ]);
    assert.equal(tokensOf(ring(8))('wanted').length, 8);
  });
});
