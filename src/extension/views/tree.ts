import * as vscode from 'vscode';
import type { Row } from './row';

interface Node extends Row {
  id: string;
}

/** Hands rows to VS Code. */
export class Tree implements vscode.TreeDataProvider<Node>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  private roots = (): Row[] => [];
  private stale = false;

  readonly onDidChangeTreeData = this.changed.event;
  readonly view: vscode.TreeView<Node>;

  constructor(id: string) {
    this.view = vscode.window.createTreeView(id, { treeDataProvider: this, canSelectMany: true });
  }

  /** `roots` is not called until the view is visible. */
  show(roots: () => Row[], stale: boolean): void {
    this.roots = roots;
    this.stale = stale;
    this.changed.fire();
  }

  getChildren(parent?: Node): Node[] {
    // VS Code fails on a repeated id, and a saved dump may repeat anything.
    const uses = new Map<string, number>();
    return (parent ? (parent.children?.() ?? []) : this.roots()).map((row) => {
      const earlier = uses.get(row.key) ?? 0;
      uses.set(row.key, earlier + 1);
      return { ...row, id: `${parent?.id ?? ''}/${earlier}:${row.key}` };
    });
  }

  getTreeItem(node: Node): vscode.TreeItem {
    const { Collapsed, Expanded, None } = vscode.TreeItemCollapsibleState;
    const { icon, label, description, target } = node;
    const color = this.stale ? 'disabledForeground' : icon?.color;
    return {
      id: node.id,
      label: { label, highlights: node.highlighted ? [[0, label.length]] : [] },
      description,
      tooltip: node.tooltip ?? (description ? `${label}: ${description}` : label),
      iconPath: icon && new vscode.ThemeIcon(icon.id, color ? new vscode.ThemeColor(color) : undefined),
      collapsibleState: node.children ? (node.expanded ? Expanded : Collapsed) : None,
      contextValue: node.tags?.join(' '),
      command: target && { command: 'lockscope.goToSource', title: 'Go to Source', arguments: [target] },
    };
  }

  dispose(): void {
    this.view.dispose();
    this.changed.dispose();
  }
}
