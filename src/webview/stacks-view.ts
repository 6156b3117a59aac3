import { drawStacks } from '../report/stacks/draw';
import type { Stacks } from '../report/stacks/stacks';

export interface StacksState {
  /** The ids of the folds that are open. */
  open: string[];
  /** The row that Tab leads to. */
  current?: string;
  scrollTop?: number;
  /** The first row, when that was part of a finding or a stall. */
  cause?: string;
}

/** Shows the stacks in `frame`, and moves through their rows by keyboard. */
export class StacksView {
  private stacks?: Stacks;
  private rows: HTMLElement[] = [];
  /** The waits whose arrows were followed, for the way back. */
  private followed: string[] = [];

  constructor(
    private readonly frame: HTMLElement,
    private readonly state: StacksState,
    private readonly host: { open(id: string): void; save(): void },
  ) {
    frame.addEventListener('click', ({ target }) => this.activate(rowAt(target)));
    frame.addEventListener('keydown', (event) => this.onKey(event));
    frame.addEventListener('focusin', ({ target }) => this.onFocus(rowAt(target)));
    frame.addEventListener('pointerover', ({ target }) => this.light(rowAt(target)));
    frame.addEventListener('pointerleave', () => this.light(undefined));
    frame.addEventListener('scrollend', () => {
      if (!frame.firstChild) return;
      state.scrollTop = frame.scrollTop;
      host.save();
    });
  }

  draw(stacks: Stacks): void {
    const hadFocus = document.hasFocus() && this.frame.contains(document.activeElement);
    const [first] = stacks.cards;
    const cause = first && !['other', 'idle'].includes(first.role) ? first.rows[0]?.id : undefined;
    const kept = this.frame.firstChild ? this.frame.scrollTop : (this.state.scrollTop ?? 0);
    // From one step to the next the stacks stay where they are, but a new hang must not be out of view.
    const top = cause && cause !== this.state.cause ? 0 : kept;
    this.state.cause = cause;
    this.stacks = stacks;
    this.frame.innerHTML = drawStacks(stacks, { interactive: true, open: new Set(this.state.open) });
    this.frame.scrollTop = top;
    this.rows = [...this.frame.querySelectorAll<HTMLElement>('.row')];
    const current = this.row(this.state.current) ?? this.rows[0];
    if (current) current.tabIndex = 0;
    if (hadFocus) current?.focus({ preventScroll: true });
  }

  private row(id: string | undefined): HTMLElement | undefined {
    return this.rows.find((row) => row.dataset.id === id);
  }

  private arrows(end: 'from' | 'to', { dataset: { id = '' } }: HTMLElement): SVGElement[] {
    return [...this.frame.querySelectorAll<SVGElement>(`.arrow[data-${end}="${CSS.escape(id)}"]`)];
  }

  private activate(row: HTMLElement | undefined): void {
    const id = row?.dataset.id;
    if (!id || !this.stacks) return;
    if (row.role === 'link') {
      this.frame.querySelector('[aria-current]')?.removeAttribute('aria-current');
      row.ariaCurrent = 'true';
      this.host.open(id);
    }
    if (row.role !== 'button') return;
    const { open } = this.state;
    this.state.open = open.includes(id) ? open.filter((each) => each !== id) : [...open, id];
    this.host.save();
    this.draw(this.stacks);
  }

  private onFocus(row: HTMLElement | undefined): void {
    if (!row) return;
    this.frame.querySelector('.row[tabindex="0"]')?.setAttribute('tabindex', '-1');
    row.tabIndex = 0;
    this.state.current = row.dataset.id;
    this.host.save();
    this.light(row);
  }

  /** Picks out a row's arrows, and the rows at their other ends. */
  private light(row: HTMLElement | undefined): void {
    for (const lit of this.frame.querySelectorAll('.lit')) lit.classList.remove('lit');
    const arrows = row ? [...this.arrows('from', row), ...this.arrows('to', row)] : [];
    const ends = new Set(arrows.flatMap(({ dataset: { from, to } }) => [from, to]));
    const rows = ends.size > 0 ? this.rows.filter(({ dataset }) => ends.has(dataset.id)) : [];
    for (const each of [...arrows, ...rows]) each.classList.add('lit');
    // Arrows to one lock share their lane, where the last one drawn shows.
    for (const arrow of arrows) arrow.parentNode?.append(arrow);
  }

  private onKey(event: KeyboardEvent): void {
    const row = rowAt(event.target);
    if (!row || event.ctrlKey || event.metaKey || event.altKey) return;
    const [at, card] = [this.rows.indexOf(row), row.parentElement];
    const moves: Record<string, () => Element | null | undefined | void> = {
      ArrowDown: () => this.rows[at + 1],
      ArrowUp: () => this.rows[at - 1],
      PageDown: () => card?.nextElementSibling?.firstElementChild,
      PageUp: () => (row.previousElementSibling ? card : card?.previousElementSibling)?.firstElementChild,
      Home: () => this.rows[0],
      End: () => this.rows.at(-1),
      ArrowRight: () => (row.ariaExpanded === 'false' ? this.activate(row) : this.follow(row)),
      ArrowLeft: () => (row.ariaExpanded === 'true' ? this.activate(row) : this.back(row)),
      Enter: () => this.activate(row),
      ' ': () => this.activate(row),
    };
    const move = moves[event.key];
    if (!move) return;
    event.preventDefault();
    if (event.key !== 'ArrowLeft' && event.key !== 'ArrowRight') this.followed = [];
    const next = move();
    if (next instanceof HTMLElement) next.focus();
  }

  private follow(row: HTMLElement): HTMLElement | undefined {
    const next = this.row(this.arrows('from', row)[0]?.dataset.to);
    if (next && row.dataset.id) this.followed.push(row.dataset.id);
    return next;
  }

  private back(row: HTMLElement): Element | null | undefined {
    const card = row.parentElement;
    return (
      this.row(this.followed.pop()) ?? card?.parentElement?.children[Number(card.dataset.caller)]?.firstElementChild
    );
  }
}

function rowAt(target: EventTarget | null): HTMLElement | undefined {
  return (target instanceof Element && target.closest<HTMLElement>('.row')) || undefined;
}
