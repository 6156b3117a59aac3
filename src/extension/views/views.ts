import * as vscode from 'vscode';
import type { Snapshot } from '../../model/snapshot';
import { setContextKey } from '../context-key';
import type { Display } from '../display';
import type { Shown } from '../shown';
import { NO_FILTER, isFiltering, type Filter } from './filter';
import { locksView } from './locks';
import type { Row } from './row';
import { ViewModel } from './view-model';
import { threadsView } from './threads';
import { Tree } from './tree';

/** The Locks and Threads views. */
export class Views implements vscode.Disposable {
  private readonly locks = new Tree('lockscope.locks');
  private readonly threads = new Tree('lockscope.threads');
  private readonly subscriptions: vscode.Disposable[];
  private readonly revealedHangs = new Set<string>();
  private drawn: Shown | undefined;
  private currentFilter = NO_FILTER;

  constructor(private readonly display: Display) {
    this.subscriptions = [
      display.onDidChange(() => this.update()),
      display.onDidChangeSnapshot((snapshot) => snapshot && this.revealNewHang(snapshot)),
      display.demandWhileVisible(this.locks.view),
      display.demandWhileVisible(this.threads.view),
    ];
    this.update();
  }

  get filter(): Filter {
    return this.currentFilter;
  }

  set filter(filter: Filter) {
    this.currentFilter = filter;
    setContextKey('filtered', isFiltering(filter));
    this.redraw();
  }

  async reveal(): Promise<void> {
    await vscode.commands.executeCommand('lockscope.locks.focus', { preserveFocus: true });
  }

  selectionIn(view: 'locks' | 'threads'): readonly Row[] {
    return this[view].view.selection;
  }

  /** For when the rows change and the snapshot does not. */
  redraw(): void {
    this.drawn = undefined;
    this.update();
  }

  private update(): void {
    const { shown, session } = this.display;
    const { name, states } = this.filter;
    const filterNote = isFiltering(this.filter) && `filter: ${[name, ...states].filter(Boolean).join(', ')}`;
    setContextKey('mode', shown.mode);
    for (const { view } of [this.locks, this.threads]) {
      view.description = [shown.note, filterNote].filter(Boolean).join(' · ');
      view.message = shown.failure && `The locks could not be read. ${shown.failure}`;
    }

    const { snapshot, previous, stale } = shown;
    if (this.drawn && this.drawn.snapshot === snapshot && this.drawn.stale === stale) return;
    this.drawn = shown;
    let model: ViewModel | undefined;
    const rowsOf = (view: typeof locksView) => () =>
      snapshot ? view((model ??= new ViewModel(snapshot, previous, session)), this.filter) : [];
    this.locks.show(rowsOf(locksView), stale);
    this.threads.show(rowsOf(threadsView), stale);
  }

  /** Once for each hang, so that someone who has turned to another tab is left there. */
  private revealNewHang({ findings }: Snapshot): void {
    const { session } = this.display;
    if (!session) return;
    const known = this.revealedHangs.size;
    for (const { threads } of findings.filter(({ kind }) => kind !== 'timed-cycle' && kind !== 'all-blocked'))
      this.revealedHangs.add(`${session.session.id} ${threads[0]}`);
    if (this.revealedHangs.size > known) void this.reveal();
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.locks, this.threads).dispose();
  }
}
