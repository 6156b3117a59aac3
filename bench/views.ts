import { readFileSync } from 'node:fs';
import type * as vscode from 'vscode';
import type { Snapshot } from '../src/model/snapshot';
import { Workbench } from '../test/editor/harness/workbench';
import { compile } from '../test/support/programs';
import { median } from './medians';
import { CROWD_SOURCE } from './targets';

export interface ViewTimes {
  /** From the adapter's `stopped` event to the snapshot that the views show. */
  fillMs: number;
  /** From `next` to `stopped`, with the views hidden, and with them shown and each step asked for 30 ms after a stop. */
  stepHiddenMs: number;
  stepShownMs: number;
}

/** Runs in the extension host, so it can use nothing of this file. */
async function stepThrough(api: typeof vscode, program: string, source: string, line: number, steps: number) {
  const lockscope: { onDidChangeSnapshot: vscode.Event<Snapshot | undefined> } = await api.extensions
    .getExtension('lockscope.lockscope')!
    .activate();
  const stops = new api.EventEmitter<{ threadId: number; at: number }>();
  const nextStop = () => new Promise<{ threadId: number; at: number }>((resolve) => stops.event(resolve));
  const rest = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
  api.debug.registerDebugAdapterTrackerFactory('lockscope', {
    createDebugAdapterTracker: () => ({
      onDidSendMessage: ({ event, body }) => event === 'stopped' && stops.fire({ ...body, at: performance.now() }),
    }),
  });

  const place = new api.Location(api.Uri.file(source), new api.Position(line, 0));
  api.debug.addBreakpoints([new api.SourceBreakpoint(place)]);
  const firstStop = nextStop();
  const launch = { type: 'lockscope', request: 'launch', name: 'bench', program, args: ['100', 'step'] };
  await api.debug.startDebugging(api.workspace.workspaceFolders![0], launch);
  const { threadId } = await firstStop;
  await rest(3000);

  const step = async () => {
    const [asked, stop] = [performance.now(), nextStop()];
    await api.debug.activeDebugSession!.customRequest('next', { threadId });
    return { asked, stopped: (await stop).at };
  };
  const quickSteps = async () => {
    const times = [];
    for (let count = 0; count < steps; count++, await rest(30)) {
      const { asked, stopped } = await step();
      times.push(stopped - asked);
    }
    return times;
  };

  await api.commands.executeCommand('workbench.action.closePanel');
  const hidden = await quickSteps();
  await api.commands.executeCommand('lockscope.showViews');
  await rest(3000);
  const shown = await quickSteps();

  const fills = [];
  for (let count = 0; count < steps; count++) {
    await rest(700);
    let filled = Infinity;
    const listener = lockscope.onDidChangeSnapshot((snapshot) => {
      if (snapshot && snapshot.threads.length >= 100 && snapshot.locks.length >= 1000) filled = performance.now();
    });
    const { stopped } = await step();
    while (!(filled > stopped && filled < Infinity)) {
      if (performance.now() > stopped + 30_000) throw new Error('The views did not get 100 threads and 1,000 locks');
      await rest(20);
    }
    listener.dispose();
    fills.push(filled - stopped);
  }
  return { hidden, shown, fills };
}

/** Steps through 100 threads and 1,000 locks in a real VS Code, with the packaged extension. */
export async function measureViews(steps: number): Promise<ViewTimes> {
  const line = readFileSync(CROWD_SOURCE, 'utf8')
    .split('\n')
    .findIndex((text) => text.includes('The first step starts here'));
  const workbench = await Workbench.start();
  try {
    const { hidden, shown, fills } = await workbench.run(stepThrough, compile(CROWD_SOURCE), CROWD_SOURCE, line, steps);
    return { fillMs: median(fills), stepHiddenMs: median(hidden), stepShownMs: median(shown) };
  } finally {
    await workbench.close();
  }
}
