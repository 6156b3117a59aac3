import { messageOf } from '../../model/errors';
import { loadBridge } from './bridge';
import { dataBreakpoints } from './data-breakpoints';
import { findGdb, surelyRunsGdb, type Gdb } from './dialects';
import { agentInspector, type Inspector } from './inspector';
import { AGENT_REQUEST, OWN_TYPE, type DapRequest, type FrameSupply } from './link';
import { askUntilAnswered, LostAnswers } from './lost-answers';
import { plainInspector } from './plain/inspector';
import type { DapTracker } from './tracker';

export interface ConnectionOptions {
  type: string;
  request: DapRequest;
  frame: FrameSupply;
  agentFile: string;
  tracker: DapTracker;
  localPid(): number | undefined;
  log(line: string): void;
}

/** Finds out what an adapter can do, and remembers it. */
export class Connection {
  private inspector: Inspector | undefined;
  private gdb: Gdb | undefined;
  private finding: Promise<Gdb | undefined> | undefined;
  private probing: Promise<unknown> = Promise.resolve();
  private readonly lostAnswers: LostAnswers;

  constructor(private readonly options: ConnectionOptions) {
    const { type, request } = options;
    this.lostAnswers = new LostAnswers(request);
    if (type === OWN_TYPE)
      this.inspector = agentInspector(async (line) => (await request(AGENT_REQUEST, { line })).line);
  }

  /** True when the adapter runs gdb, and yet calls threads by the kernel's ids. */
  get kernelIds(): boolean {
    return this.gdb?.kernelIds === true;
  }

  /** False once the adapter has proved to be another than gdb's own. */
  get mayBeGdbsOwn(): boolean {
    return this.gdb ? this.gdb.language === 'console' : this.options.type === 'gdb';
  }

  /** Loads the printers before there are values to print, where the adapter takes commands that early. */
  prepare(): void {
    if (surelyRunsGdb(this.options.type)) void this.probe();
  }

  stopped(): void {
    this.lostAnswers.stopped();
  }

  /** Needs a stopped program. `stillStopped` says whether it has been so all along, which a refusal must be to count. */
  async inspect(stillStopped: () => boolean): Promise<Inspector> {
    if (!this.inspector) await this.probe();
    if (this.inspector) return this.inspector;
    const plain = plainInspector({ ...this.options, gdb: this.gdb });
    if (stillStopped()) {
      this.options.log('No gdb that can run the agent answers, so plain requests are used.');
      this.inspector = plain;
    }
    return plain;
  }

  /** The id of gdb's process, for the adapters that do not announce it. */
  async askPid(): Promise<number | undefined> {
    const gdb = await this.finding?.catch(() => undefined);
    if (gdb?.language !== 'mi') return undefined;
    const groups = await askUntilAnswered(() => gdb.run('-list-thread-groups').catch(() => ''));
    return Number(/\bpid\W+(\d+)/.exec(groups)?.[1]) || undefined;
  }

  private probe(): Promise<unknown> {
    const { type, frame, agentFile, log } = this.options;
    const attempt = async (): Promise<void> => {
      if (this.inspector) return;
      const gdb = (this.gdb ??= await (this.finding = findGdb(type, this.lostAnswers.request, frame)));
      if (!gdb?.hasPython || gdb.isTooOld) return;
      const inspector = agentInspector(await loadBridge(gdb, agentFile), gdb.kernelIds);
      this.inspector = gdb.dataIdOf ? { ...inspector, ...dataBreakpoints({ ...this.options, gdb }) } : inspector;
    };
    this.probing = this.probing.then(attempt).catch((error) => log(`The agent was not loaded: ${messageOf(error)}`));
    return this.probing;
  }
}
