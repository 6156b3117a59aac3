// The records of a recording, as src/recorder/log.h lays them out. Each refers only to earlier ones, by their offset.
import {
  GAP_KINDS,
  RECORDED_KINDS,
  decodeModule,
  withoutDeletedMark,
  type CallStack,
  type LockUse,
  type Moment,
  type RecordedModule,
  type RecordedRun,
  type RunProcess,
  type RunThread,
} from '../../model/recorded-run';

const PAGE = 4096n;
const HEAD_BYTES = 8;
const USE_BYTES = 24;

export class DamagedRecord extends Error {}

const long = (record: Buffer, at: number): number => Number(record.readBigUInt64LE(at));
const text = (record: Buffer, at: number, size: number): string | null =>
  record.toString('utf8', at, at + size).replace(/\0.*/s, '') || null;

function offsets(record: Buffer, first: number, step: number): number[] {
  return Array.from({ length: Math.ceil((record.length - first) / step) }, (_, index) => first + index * step);
}

function known<T>(value: T | undefined): T {
  if (value === undefined) throw new RangeError();
  return value;
}

/** Numbers the locks. One in shared memory is the same lock in every process, until it is initialised again. */
class LockIds {
  private readonly ids = new Map<string, number>();
  private readonly places = new Map<string, { place: string; inPage: string }>();
  private readonly inits = new Map<string, number>();

  addSharing(process: RunProcess, record: Buffer): void {
    const [address = 0n, device, inode, offset] = [16, 24, 32, 40].map((at) => record.readBigUInt64LE(at));
    const [place, inPage] = [`${device} ${inode} ${offset}`, `${address % PAGE}`];
    const initialised = inode ? place : inPage;
    if (record.readUInt32LE(12)) this.inits.set(initialised, (this.inits.get(initialised) ?? 0) + 1);
    else this.places.set(`${process.id} ${address}`, { place, inPage });
  }

  of(process: RunProcess, address: number, stamp: number, isShared: boolean): number {
    const shared = isShared && this.places.get(`${process.id} ${address}`);
    const key = shared
      ? `${shared.place} ${this.inits.get(shared.place)} ${this.inits.get(shared.inPage)}`
      : `${process.id} ${address} ${stamp}`;
    const id = this.ids.get(key) ?? this.ids.size + 1;
    this.ids.set(key, id);
    return id;
  }
}

class Parser {
  readonly run: RecordedRun = { processes: [], orders: [], waits: [], gaps: [] };
  private readonly processes = new Map<number, RunProcess>();
  private readonly threads = new Map<number, RunThread>();
  private readonly modules = new Map<number, RecordedModule>();
  private readonly stacks = new Map<number, CallStack>([[0, []]]);
  private readonly locks = new LockIds();

  /** In the order of `enum record_type`. Type 0 is a record whose writer was killed. */
  private readonly readers: ((record: Buffer, id: number) => unknown)[] = [
    () => undefined,
    (record, id) => this.addProcess(record, id),
    (record, id) => this.threads.set(id, this.thread(record)),
    (record, id) => this.modules.set(id, decodeModule(record.subarray(HEAD_BYTES))),
    (record, id) => this.stacks.set(id, this.stack(record)),
    (record) => this.addOrder(record),
    (record) => this.addWaits(record),
    (record) => this.locks.addSharing(this.processOf(record), record),
    (record) => this.addGap(record),
  ];

  add(record: Buffer, id: number): void {
    known(this.readers[record.readUInt32LE(4)])(record, id);
  }

  private processOf(record: Buffer): RunProcess {
    return known(this.processes.get(record.readUInt32LE(8)));
  }

  private moduleAt(record: Buffer, at: number): RecordedModule | undefined {
    const id = record.readUInt32LE(at);
    return id === 0 ? undefined : known(this.modules.get(id));
  }

  private addProcess(record: Buffer, id: number): void {
    const program = text(record, 12, 68);
    const process = { id, pid: record.readUInt32LE(8), program: program && withoutDeletedMark(program) };
    this.processes.set(id, process);
    this.run.processes.push(process);
  }

  private thread(record: Buffer): RunThread {
    const moment = (at: number): Moment => ({ serial: record.readUInt32LE(at), epoch: record.readUInt32LE(at + 4) });
    return {
      process: this.processOf(record),
      tid: record.readUInt32LE(12),
      serial: record.readUInt32LE(16),
      name: text(record, 24, 16),
      joined: moment(40),
      ancestors: offsets(record, 48, 8).map(moment),
    };
  }

  private stack(record: Buffer): CallStack {
    const frames = offsets(record, HEAD_BYTES, 16);
    return frames.map((at) => ({ address: long(record, at), module: this.moduleAt(record, at + 8) }));
  }

  private use(process: RunProcess, record: Buffer, at: number): LockUse {
    const [address, stamp] = [long(record, at), record.readUInt32LE(at + 8)];
    return {
      id: this.locks.of(process, address, stamp, record.readUInt8(at + 22) !== 0),
      address,
      stamp,
      stack: known(this.stacks.get(record.readUInt32LE(at + 12))),
      module: this.moduleAt(record, at + 16),
      kind: known(RECORDED_KINDS[record.readUInt8(at + 20)]),
      reading: record.readUInt8(at + 21) !== 0,
    };
  }

  private addOrder(record: Buffer): void {
    const thread = known(this.threads.get(record.readUInt32LE(8)));
    const [wanted, ...held] = offsets(record, 24, USE_BYTES).map((at) => this.use(thread.process, record, at));
    // Another thread may have unlocked one while the record was written, which leaves its place empty.
    const stillHeld = held.filter(({ address }) => address !== 0);
    const [firstEpoch, lastEpoch] = [record.readUInt32LE(12), record.readUInt32LE(16)];
    this.run.orders.push({ thread, firstEpoch, lastEpoch, wanted: known(wanted), held: stillHeld });
  }

  private addWaits(record: Buffer): void {
    const process = this.processOf(record);
    const [count, seconds, longestSeconds] = [long(record, 16), long(record, 24) / 1e9, long(record, 32) / 1e9];
    if (count > 0)
      this.run.waits.push({ process, lock: this.use(process, record, 40), count, seconds, longestSeconds });
  }

  private addGap(record: Buffer): void {
    this.run.gaps.push({
      process: this.processOf(record),
      stack: known(this.stacks.get(record.readUInt32LE(12))),
      kind: known(GAP_KINDS[record.readUInt32LE(16)]),
    });
  }
}

export function parseRecords(bytes: Buffer, start: number): RecordedRun {
  const parser = new Parser();
  for (let at = start, size; at + HEAD_BYTES <= bytes.length; at += size) {
    // Room that was reserved and never written is all zeros.
    size = bytes.readUInt32LE(at) || HEAD_BYTES;
    try {
      if (size % HEAD_BYTES !== 0 || at + size > bytes.length) throw new RangeError();
      parser.add(bytes.subarray(at, at + size), at);
    } catch (error) {
      throw error instanceof RangeError ? new DamagedRecord(`the record at byte ${at} makes no sense`) : error;
    }
  }
  return parser.run;
}
