// absl::Mutex's waiters sleep on a word in their own ThreadIdentity. The mutex points into a ring of those.
import { LIBRARY_ROWS, partsAt } from '../../abi/libraries';
import { toAddress, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { Process } from '../process';
import { pointersNear } from '../waits/futex-waiter';
import { isInCall } from './calls';
import type { KnownLocks, LibraryLock, LibraryWait } from './known-locks';

const ROW = LIBRARY_ROWS.get('abseil');
const SLEEPS = new RegExp(ROW?.calls ?? '');
const LOCKS = /^absl::(\w+::)?Mutex::(Reader|Writer)?[Ll]ock/;
/** kMuReader and kMuWait in mutex.cc. */
const READER_BIT = 1n;
const WAIT_BIT = 4n;
const IDENTITY_ALIGNMENT = 256n;
/** Each search for a mutex without debug info reads all that a thread's stack points to. */
const MOST_SEARCHES = 32;

function identityOf(word: Address): Address {
  return toAddress(BigInt(word) & -IDENTITY_ALIGNMENT);
}

export class AbseilQueues {
  private queued?: Map<Address, LibraryLock>;
  private searches = 0;

  constructor(
    private readonly process: Process,
    private readonly known: KnownLocks,
  ) {}

  waitOf(thread: CapturedThread, word: Address, calls: string[]): LibraryWait | undefined {
    if (!ROW?.behind || !isInCall(calls, SLEEPS)) return undefined;
    const { process } = this;
    const identity = identityOf(word);
    const field = partsAt(ROW.behind.fields, identity, process.platform)?.find(({ name }) => name === 'wait');
    const parameters = field && process.pointer(field.address);
    const [how, condition] = parameters ? process.words(parameters, 2 * process.platform.wordSize) : [];
    // One that waits for a condition may do so while the mutex is free.
    if (!how || condition !== '0x0') return undefined;
    const mustBeClear = process.pointer(how);
    const lock = this.queues().get(identity) ?? (isInCall(calls, LOCKS) ? this.search(thread, identity) : undefined);
    return lock && mustBeClear ? { lock, reads: (BigInt(mustBeClear) & READER_BIT) === 0n } : undefined;
  }

  private queues(): Map<Address, LibraryLock> {
    this.queued ??= new Map(
      [...this.known.byAddress.values()].flatMap((lock) =>
        lock.row === ROW ? [...this.ringOf(lock.address)].map((identity) => [identity, lock] as const) : [],
      ),
    );
    return this.queued;
  }

  private search(thread: CapturedThread, identity: Address): LibraryLock | undefined {
    if (!ROW || this.searches++ >= MOST_SEARCHES) return undefined;
    const { process } = this;
    const pointers = new Set(pointersNear({ process, thread }).flat());
    const [address, ...rivals] = [...pointers].filter((pointer) => this.ringOf(pointer).has(identity));
    if (!address || rivals.length > 0) return undefined;
    const lock = this.known.add(ROW, address);
    for (const member of this.ringOf(address)) this.queues().set(member, lock);
    return lock;
  }

  /** Empty unless the waiters form a whole ring. */
  private ringOf(mutex: Address): Set<Address> {
    const word = this.process.pointer(mutex);
    const ring = new Set<Address>();
    if (!word || (BigInt(word) & WAIT_BIT) === 0n) return ring;
    const head = identityOf(word);
    let next: Address | undefined = head;
    for (; next && next === identityOf(next) && !ring.has(next); next = this.process.pointer(next)) ring.add(next);
    return next === head ? ring : new Set();
  }
}
