import * as vscode from 'vscode';
import type { Context } from '../context';
import type { Row } from '../views/row';
import { present } from '../wording';

/** A menu passes the clicked row and, if there are several, the selected ones. A key passes the name of its view. */
export async function copyRows(
  { views }: Context,
  origin?: Row | 'locks' | 'threads',
  selected?: Row[],
): Promise<void> {
  const rows = typeof origin === 'string' ? views.selectionIn(origin) : (selected ?? present([origin]));
  if (rows.length === 0) return;
  const texts = rows.map((row) => row.copy?.() ?? present([row.label, row.description]).join(': '));
  await vscode.env.clipboard.writeText(`${texts.join('\n\n')}\n`);
}
