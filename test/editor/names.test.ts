import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

const IN_CYCLE = ['<b>$(x)', 'a"b\\c'];
const NAMES = [...IN_CYCLE, '$(bug)', '[a](command:b)', "*a* &amp; `q'"];

function assertShows(text: string | string[], names: string[]): void {
  const all = [text].flat().join('\n');
  for (const name of names) assert.ok(all.includes(`"${name}"`), `"${name}" is not in:\n${all}`);
}

describe('threads whose names look like markup', () => {
  let bench: Workbench, screen: Screen;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));

  before(async () => {
    const { source, program, lineOf } = screen.build('test/programs/editor_names.c');
    await screen.breakAt(source, lineOf('/* staged */'));
    await bench.debug({ program });
    await screen.debugButton('Continue').waitFor();
    await bench.command('lockscope.showViews');
  });

  it('show as they are in both views', async () => {
    await screen.threads.expand('3 threads');
    await eventually(async () => assertShows(await screen.threads.rows(), NAMES));
    await eventually(async () => assertShows(await screen.locks.rows(), IN_CYCLE));
  });

  it("show as they are in the views' tooltips", async () => {
    for (const name of NAMES) {
      await eventually(async () => assertShows(await screen.threads.tooltipOf(`"${name}"`), [name]));
    }
    await eventually(async () => assertShows(await screen.locks.tooltipOf('Deadlock'), IN_CYCLE));
    await bench.screenshots('tooltip', () => screen.locks.tooltipOf('Deadlock'));
  });

  it('show as they are in the notes', async () => {
    await screen.threads.click('"a"b', async () => assertShows(await screen.notes(), IN_CYCLE));
  });

  it("show as they are in a lock's hover", async () => {
    const text = await screen.hoverOver('(&first); /* backwards', 'first');
    assertShows(text.slice(text.indexOf('first (mutex)')), NAMES);
    await bench.screenshots('names', () => screen.hoverOver('(&first); /* backwards', 'first'));
  });

  it("get a hover for a lock on their own line that is not in the focused frame's scope", async () => {
    const text = await screen.hoverOver('(own); /* behind', 'own');
    assert.match(text, /^first \(mutex\): locked by.*As "\$\(bug\)" \(\d+\) sees it at/s);
  });

  it('show as they are in Problems and in the text dump', async () => {
    await eventually(async () => assertShows(await screen.problems(), IN_CYCLE));
    await bench.command('lockscope.dump');
    assertShows(await screen.textDump(), NAMES);
  });

  it('make no link or icon in a notification', async () => {
    await bench.makeRoomForNotifications();
    await bench.command('lockscope.openDump', join(bench.folder, '$(bug) [a](command:b)'));
    const message = screen.notifications.filter({ hasText: 'bug' }).locator('.notification-list-item-message');
    assert.ok((await message.innerText()).replaceAll('\u2060', '').includes('$(bug) [a](command:b)'));
    assert.equal(await message.locator('a, .codicon').count(), 0);
  });
});
