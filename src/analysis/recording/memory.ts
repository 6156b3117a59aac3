// The recorder's state in a process, as src/recorder/state.h lays it out. What is unreadable or absurd is left out.
import { toAddress, type Address } from '../../model/address';
import {
  GAP_KINDS,
  RECORDED_KINDS,
  RECORDER_MAGIC,
  RECORDER_VERSION,
  decodeModule,
  type CallStack,
  type RecordedModule,
} from '../../model/recorded-run';
import type { RecordedLock } from '../../model/recording';
import type { Process } from '../process';

const ROOT = {
  version: 16,
  threadCount: 20,
  threads: 24,
  sites: 32,
  modules: 40,
  identity: 48,
  process: 56,
  gaps: 60,
  path: 64,
};
const THREAD = { bytes: 24, tid: 0, serial: 4, heldCount: 8, process: 12, held: 16 };
const HELD = { bytes: 24, address: 0, stamp: 8, site: 12, kind: 20, reading: 21, lent: 23 };
const SITE = { bytes: 152, pcs: 0, modules: 96, depth: 120 };
const MODULE = { bytes: 1128, file: 1072 };
const MOST = { threads: 32768, held: 1024, frames: 12, path: 1024 };
const STAMP_OFFSET = { glibc: 24, musl: 16, rwlock: 40 };

export interface HeldLock {
  address: Address;
  kind: RecordedLock['kind'];
  reading: boolean;
  stamp: number;
  /** Given up for the length of a wait on a condvar. */
  lent: boolean;
  /** The id that the process itself sees. */
  tid: number;
  /** Its thread was the parent's before a fork, or a later thread has its id. */
  superseded: boolean;
  stack: CallStack;
}

export interface RecorderState {
  path: string;
  /** That of the recording, in hex. Undefined if the process could not open it. */
  identity: string | undefined;
  held: HeldLock[];
}

const long = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));
const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

class StateReader {
  private readonly stacks = new Map<number, CallStack>();
  private readonly modules = new Map<number, RecordedModule | undefined>();

  constructor(
    private readonly process: Process,
    private readonly root: Buffer,
  ) {}

  held(): HeldLock[] {
    const count = Math.min(this.root.readUInt32LE(ROOT.threadCount), MOST.threads);
    const pointers = this.process.words(toAddress(long(this.root, ROOT.threads)), 8 * count);
    const threads = pointers.flatMap((pointer) => bytesAt(this.process, Number(pointer), THREAD.bytes) ?? []);
    const serialOf = (thread: Buffer): number => thread.readUInt32LE(THREAD.serial);
    const bySerial = threads.toSorted((one, other) => serialOf(one) - serialOf(other));
    const newest = new Map(bySerial.map((thread) => [thread.readInt32LE(THREAD.tid), thread]));
    return threads.flatMap((thread) => {
      const tid = thread.readInt32LE(THREAD.tid);
      const isOwn = thread.readUInt32LE(THREAD.process) === this.root.readUInt32LE(ROOT.process);
      const superseded = !isOwn || newest.get(tid) !== thread;
      return tid > 0 ? this.slotsOf(thread).map((slot) => ({ ...slot, tid, superseded })) : [];
    });
  }

  private slotsOf(thread: Buffer): Omit<HeldLock, 'tid' | 'superseded'>[] {
    return upTo(Math.min(thread.readUInt32LE(THREAD.heldCount), MOST.held)).flatMap((index) => {
      const slot = bytesAt(this.process, long(thread, THREAD.held) + index * HELD.bytes, HELD.bytes);
      const kind = slot && RECORDED_KINDS[slot.readUInt8(HELD.kind)];
      if (!kind || long(slot, HELD.address) === 0) return [];
      return {
        address: toAddress(slot.readBigUInt64LE(HELD.address)),
        kind,
        reading: slot[HELD.reading] !== 0,
        stamp: slot.readUInt32LE(HELD.stamp),
        lent: slot[HELD.lent] !== 0,
        stack: this.stack(slot.readUInt32LE(HELD.site)),
      };
    });
  }

  private stack(number: number): CallStack {
    if (!this.stacks.has(number)) {
      const site = bytesAt(this.process, long(this.root, ROOT.sites) + number * SITE.bytes, SITE.bytes);
      const frames = (bytes: Buffer): CallStack =>
        upTo(Math.min(bytes.readUInt32LE(SITE.depth), MOST.frames)).map((index) => ({
          address: long(bytes, SITE.pcs + 8 * index),
          module: this.module(bytes.readUInt16LE(SITE.modules + 2 * index)),
        }));
      this.stacks.set(number, site ? frames(site) : []);
    }
    return this.stacks.get(number) ?? [];
  }

  private module(number: number): RecordedModule | undefined {
    if (!this.modules.has(number)) {
      const bytes = bytesAt(this.process, long(this.root, ROOT.modules) + number * MODULE.bytes, MODULE.file);
      const module = bytes && decodeModule(bytes);
      this.modules.set(number, module?.path ? module : undefined);
    }
    return this.modules.get(number);
  }
}

function bytesAt({ memory }: Process, address: number, size: number): Buffer | undefined {
  const bytes = memory.read(toAddress(address), size);
  return bytes && Buffer.from(bytes.buffer, bytes.byteOffset, size);
}

/** `foreign` when the recorder is another version's, or its state is overwritten or was left out of a core. */
export function readRecorder(process: Process): RecorderState | 'foreign' | undefined {
  const { recorder } = process.target;
  if (!recorder) return undefined;
  const root = bytesAt(process, Number(recorder), ROOT.path + MOST.path);
  const isOurs = root?.toString('latin1', 0, ROOT.version) === RECORDER_MAGIC;
  if (!root || !isOurs || root.readUInt32LE(ROOT.version) !== RECORDER_VERSION) return 'foreign';
  const hasStopped = root.readUInt32LE(ROOT.gaps) & (1 << GAP_KINDS.indexOf('sandbox'));
  return {
    path: root.toString('utf8', ROOT.path).replace(/\0.*/s, ''),
    identity: long(root, ROOT.identity) ? root.toString('hex', ROOT.identity, ROOT.identity + 8) : undefined,
    held: hasStopped ? [] : new StateReader(process, root).held(),
  };
}

/** The stamp in a lock's own bytes. A spin, robust or process-shared lock has none there. */
export function stampIn(process: Process, address: Address, kind: RecordedLock['kind']): number | undefined {
  const offset = STAMP_OFFSET[kind === 'rwlock' ? kind : (process.target.libc ?? 'glibc')];
  return kind === 'spinlock' ? undefined : process.uint32(toAddress(Number(address) + offset));
}
