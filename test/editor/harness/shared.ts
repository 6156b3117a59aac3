import { join } from 'node:path';
import { ROOT } from '../../support/paths';
import { skipWithoutEditor } from './code-server';
import { Workbench } from './workbench';

/** Time enough for a first run, which installs code-server. */
export const START_TIMEOUT = 900_000;

let shared: Promise<Workbench> | undefined;

/** A failed start has been reported by the hook that waited for it. */
const started = () => shared?.catch(() => undefined);

export async function closeSharedWorkbench(): Promise<void> {
  const workbench = await started();
  shared = undefined;
  await workbench?.close();
}

after(closeSharedWorkbench);

/**
 * Call inside a `describe`. Hands its tests the workbench that all files share, since one takes long to start, and
 * resets it afterwards. A failed test leaves a picture of the window in out/failures.
 */
export function useWorkbench(receive: (workbench: Workbench) => unknown): void {
  before(async function () {
    this.timeout(START_TIMEOUT);
    skipWithoutEditor(this);
    await receive(await (shared ??= Workbench.start()));
  });
  afterEach(async function () {
    if (this.currentTest?.state !== 'failed') return;
    const name = this.currentTest.title.replace(/\W+/g, '-').slice(0, 80);
    await (await started())?.page.screenshot({ path: join(ROOT, `out/failures/${name}.png`) });
  });
  after(async () => (await started())?.reset());
}
