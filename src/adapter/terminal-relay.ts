// Runs in the editor's terminal, and joins that to the program's. gdb could hand the program the editor's terminal
// itself, but the shell there owns it, so the program would have no /dev/tty and no Ctrl-C.
import { connect } from 'node:net';

export const RELAY_OPTION = '--relay-terminal';

/** One line of JSON each. The other way goes the program's output, as it is. */
export type RelayMessage = { keys: string } | { rows: number; columns: number; term?: string };

export function relayTerminal(socketPath: string): void {
  const { stdin, stdout } = process;
  const adapter = connect(socketPath);
  const send = (message: RelayMessage): boolean => adapter.write(`${JSON.stringify(message)}\n`);
  const sendSize = (): boolean =>
    send({ rows: stdout.rows ?? 0, columns: stdout.columns ?? 0, term: process.env.TERM });
  sendSize();
  stdout.on('resize', sendSize);
  if (stdin.isTTY) stdin.setRawMode(true);
  stdin.on('data', (keys: Buffer) => send({ keys: keys.toString('base64') }));
  adapter.on('error', () => undefined).on('close', () => stdout.write('', () => process.exit()));
  adapter.pipe(stdout);
}
