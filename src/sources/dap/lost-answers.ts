// Under CDT and Native Debug a program writes to gdb's own output. While it runs it can cut into a line of gdb's,
// and the adapter then never answers the request that the line belonged to.
import { setTimeout as sleep } from 'node:timers/promises';
import { LockscopeError } from '../../model/errors';
import { unlessAborted, type DapRequest } from './link';

const GRACE_MS = 1000;
const TRIES = 5;

/** Gives up on the requests that a run has left unanswered, so that those of the next stop do not queue behind them. */
export class LostAnswers {
  private sinceLastStop = new AbortController();

  constructor(private readonly send: DapRequest) {}

  readonly request: DapRequest = (command, args) => unlessAborted(this.send(command, args), this.sinceLastStop.signal);

  stopped(): void {
    const earlier = this.sinceLastStop;
    this.sinceLastStop = new AbortController();
    setTimeout(
      () => earlier.abort(new LockscopeError("The debug adapter lost gdb's answer.", { code: 'answer-lost' })),
      GRACE_MS,
    ).unref();
  }
}

/** For a question that cannot wait for a stop, and does no harm when it is repeated. */
export async function askUntilAnswered(ask: () => Promise<string>): Promise<string> {
  const asked = [ask()];
  while (asked.length < TRIES) {
    const answer = await Promise.race([...asked, sleep(GRACE_MS, undefined, { ref: false })]);
    if (answer !== undefined) return answer;
    asked.push(ask());
  }
  return Promise.race(asked);
}
