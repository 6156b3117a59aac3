// What a user sees in the workbench and does to it, in terms of VS Code's own page.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { ROOT } from '../../support/paths';
import { compile } from '../../support/programs';
import { PATIENCE, eventually, until } from './until';
import type { Workbench } from './workbench';

const plain = (text: string) => text.replaceAll('\u00a0', ' ').trim();

/** Thread ids differ from run to run. */
export const withoutIds = (texts: string[]) => texts.map((text) => text.replace(/ \(\d+\)/g, ''));

export class View {
  readonly pane: Locator;

  constructor(page: Page, title: 'Locks' | 'Threads') {
    this.pane = page.locator('.part.panel .pane', { has: page.locator(`h3.title:text-is("${title}")`) });
  }

  /** The rows that are drawn, from the top, each as `label | description`. */
  rows(): Promise<string[]> {
    return this.pane.locator('.monaco-list-row').evaluateAll((rows) =>
      rows
        .sort((a, b) => Number(a.dataset.index) - Number(b.dataset.index))
        .map((row) =>
          ['.label-name', '.label-description']
            .map((part) => row.querySelector(part)?.textContent)
            .filter(Boolean)
            .join(' | '),
        ),
    );
  }

  /** The same, with only as much of each row as there is room for. */
  uncutRows(): Promise<string[]> {
    return this.pane.locator('.monaco-list-row').evaluateAll((rows) =>
      rows
        .sort((a, b) => Number(a.dataset.index) - Number(b.dataset.index))
        .map((row) => {
          const { right } = row.querySelector('.monaco-icon-label-container')!.getBoundingClientRect();
          const parts = [...row.querySelectorAll('.label-name, .label-description')].map((part) => {
            const node = document.createTreeWalker(part, NodeFilter.SHOW_TEXT).nextNode();
            const range = new Range();
            if (node) range.selectNodeContents(node);
            while (node && range.endOffset > 0 && range.getBoundingClientRect().right > right) {
              range.setEnd(node, range.endOffset - 1);
            }
            return range.toString();
          });
          return parts.filter(Boolean).join(' | ');
        }),
    );
  }

  /** The first row whose label starts with the text. */
  row(start: string): Locator {
    const pattern = new RegExp(
      `^${start.replace(/[^\w ]/g, (character) => `\\x${character.charCodeAt(0).toString(16)}`)}`,
    );
    const label = this.pane.page().locator('.label-name', { hasText: pattern });
    return this.pane.locator('.monaco-list-row', { has: label }).first();
  }

  /** Clicks a row, or a button on it, and waits for `check` to hold. VS Code drops a click that meets a redraw. */
  click(start: string, check: () => unknown, button?: string): Promise<unknown> {
    return eventually(async () => {
      const row = this.row(start);
      await row.hover();
      await (button ? row.getByRole('button', { name: button }) : row).click();
      await eventually(check, PATIENCE / 4);
    });
  }

  expand(start: string, open = true): Promise<void> {
    const row = this.row(start);
    const isDone = async () => (await row.getAttribute('aria-expanded')) === String(open);
    return eventually(async () => {
      if (!(await isDone())) await row.locator('.monaco-tl-twistie').click();
      await until(`${start} to open or close`, isDone, PATIENCE / 4);
    });
  }

  /** Gives the list the keyboard. It cannot take it while the welcome text still stands in its place. */
  async focus(): Promise<void> {
    await until('the list to take the focus', () =>
      this.pane.locator('.monaco-list').evaluate((list) => {
        list.focus();
        return document.activeElement === list;
      }),
    );
  }

  /** Clicks a button of the title bar, which shows only under the mouse. */
  async press(button: string): Promise<void> {
    await this.pane.locator('.pane-header').hover();
    await this.pane.locator(`.pane-header .action-label[aria-label^="${button}"]`).click();
  }

  async tooltipOf(start: string): Promise<string> {
    const tooltip = this.pane.page().locator('.workbench-hover .hover-contents');
    await this.pane.page().mouse.move(0, 0);
    await tooltip.waitFor({ state: 'hidden' });
    await this.row(start).locator('.label-name').hover();
    return plain(await tooltip.innerText());
  }

  note(): Promise<string> {
    return this.pane.locator('.pane-header .description').innerText();
  }
}

export class Screen {
  readonly page: Page;
  readonly locks: View;
  readonly threads: View;
  readonly status: Locator;
  readonly hover: Locator;
  readonly debugHover: Locator;
  readonly notifications: Locator;

  constructor(readonly bench: Workbench) {
    const page = (this.page = bench.page);
    this.locks = new View(page, 'Locks');
    this.threads = new View(page, 'Threads');
    this.status = page.locator('[id="lockscope.lockscope.verdict"]');
    this.hover = page.locator('.editor-instance .monaco-hover:visible');
    this.debugHover = page.locator('.debug-hover-widget:visible');
    this.notifications = page.locator('.notifications-toasts .notification-list-item');
  }

  /** Copies a source file into the workspace and builds it there. */
  build(file: string): { source: string; program: string; lineOf(text: string): number } {
    const source = join(this.bench.folder, basename(file));
    const text = readFileSync(join(ROOT, file), 'utf8');
    writeFileSync(source, text);
    const lineOf = (part: string) => text.slice(0, text.indexOf(part)).split('\n').length;
    return { source, program: compile(source), lineOf };
  }

  async breakAt(source: string, line: number): Promise<void> {
    await this.bench.run(
      (api, source, line) =>
        api.debug.addBreakpoints([
          new api.SourceBreakpoint(new api.Location(api.Uri.file(source), new api.Position(line - 1, 0))),
        ]),
      source,
      line,
    );
  }

  debugButton(name: string): Locator {
    return this.page.locator(`:is(.debug-toolbar, .command-center) .action-label[aria-label^="${name}"]`);
  }

  /** The active editor's file name and the line of its cursor, as `bank.c:19`. */
  cursor(): Promise<string | undefined> {
    return this.bench.run(({ window: { activeTextEditor: editor } }) => {
      return editor && `${editor.document.uri.path.split('/').pop()}:${editor.selection.active.line + 1}`;
    });
  }

  /** The text of the dump in the active editor, once there is one. */
  textDump(): Promise<string> {
    return until('a text dump to open', () =>
      this.bench.run(({ window }) => {
        const document = window.activeTextEditor?.document;
        return document?.languageId === 'lockscope-dump' ? document.getText() : undefined;
      }),
    );
  }

  /** The middle of `word` in the first line on screen that contains `line`, searched from where that part starts. */
  pointAt(line: string, word: string): Promise<{ x: number; y: number }> {
    return until(`"${line}" to be on screen`, () =>
      this.page.locator('.editor-instance .view-line').evaluateAll(
        (elements, [line, word]) => {
          for (const element of elements) {
            const text = element.textContent!.replaceAll('\u00a0', ' ');
            if (!text.includes(line)) continue;
            let offset = text.indexOf(word, text.indexOf(line)) + Math.floor(word.length / 2);
            const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
            while (walker.nextNode() && offset >= walker.currentNode.textContent!.length) {
              offset -= walker.currentNode.textContent!.length;
            }
            const range = document.createRange();
            range.setStart(walker.currentNode, offset);
            range.setEnd(walker.currentNode, offset + 1);
            const box = range.getBoundingClientRect();
            return { x: box.x + box.width / 3, y: box.y + box.height / 2 };
          }
          return undefined;
        },
        [line, word],
      ),
    );
  }

  /** Rests the mouse on a word until `widget` shows, and gives its text. */
  hoverOver(line: string, word: string, widget = this.hover.filter({ hasText: 'address: 0x' })): Promise<string> {
    return eventually(async () => {
      await this.page.mouse.move(0, 0);
      await this.page.keyboard.press('Escape');
      await this.hover.or(this.debugHover).waitFor({ state: 'hidden', timeout: 5000 });
      const { x, y } = await this.pointAt(line, word);
      // VS Code ignores a return to the character that it last showed a hover for.
      await this.page.mouse.move(x - 20, y);
      await this.page.mouse.move(x, y);
      await widget.waitFor({ timeout: PATIENCE * 400 });
      return eventually(async () => {
        const text = plain(await widget.innerText());
        if (text === '' || text.includes('Loading...')) throw new Error('The hover is still loading');
        return text;
      }, 10);
    });
  }

  /** The notes at the ends of the lines on screen, which are drawn by CSS. */
  async notes(): Promise<string[]> {
    const contents = await this.page
      .locator('.editor-instance .view-line [class*="ced-"]')
      .evaluateAll((spans) => spans.map((span) => getComputedStyle(span, '::after').content));
    return contents.filter((content) => content.startsWith('"')).map((content) => plain(JSON.parse(content)));
  }

  /** Opens Problems and gives the text of its rows. */
  async problems(): Promise<string[]> {
    await this.bench.command('workbench.panel.markers.view.focus');
    return (await this.page.locator('.markers-panel .monaco-list-row:visible').allInnerTexts()).map(plain);
  }

  /** Clicks the item of the open quick pick that contains the text. */
  async pick(text: string): Promise<void> {
    await this.page.locator('.quick-input-list .monaco-list-row:visible', { hasText: text }).first().click();
  }

  /** Fills in the prompt with that title, which may be a file dialog. */
  async answer(title: string, text: string): Promise<void> {
    const prompt = this.page.locator('.quick-input-widget:visible', { hasText: title });
    const input = prompt.locator('.quick-input-box input');
    await input.waitFor();
    // A file dialog rewrites its input, and ignores Enter, while it reads a folder.
    await eventually(async () => {
      if (!(await prompt.isVisible())) return;
      await input.fill(text, { timeout: 2000 });
      await this.page.waitForTimeout(300);
      if ((await input.inputValue()) === text) await input.press('Enter');
      await prompt.waitFor({ state: 'hidden', timeout: 2000 });
    });
  }
}
