import type { MemoryRange, ProcessFacts } from '../../model/capture';
import type { ConnectRequest, CopyRequest, ProcessCopy, Refusal } from '../protocol';
import type { FilePlan } from './files/plan';
import type { GdbFiles } from './files/links';

/** What differs between a process, a core file and a remote stub. */
export interface OpenTarget {
  plan: FilePlan;
  /** True when a process stands still for as long as gdb is connected. */
  live: boolean;
  /** True when gdb reaches it through a command that it starts. */
  isPiped?: boolean;
  /** True when it is to run until it next stops, and be captured then. */
  runsFirst?: boolean;
  /** Set for a process that can be copied, in place of gdb attaching to it. */
  copy?: Omit<CopyRequest, 'debugFiles'>;
  request(files: GdbFiles): ConnectRequest;
  /** Says why gdb could not connect, given gdb's own words. */
  refusal: Refusal;
  /** Throws when the target has gone since gdb connected, so that what was read cannot be trusted. */
  assertPresent?(): void;
  /** Throws when a copy is of another program than the plan. What becomes of the process afterwards does not matter. */
  assertPlanned?(copy: ProcessCopy): void;
  /** Cuts a range down to what gdb can truly read, where it would make the rest up. */
  knownPart?(range: MemoryRange): MemoryRange[];
  /** Adds what gdb cannot know. */
  correct?(facts: ProcessFacts): void;
  /** Undoes what a gdb that failed may have left behind. */
  restore?(): Promise<void>;
}
