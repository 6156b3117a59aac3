// The debug adapter of the type `lockscope`. It speaks the Debug Adapter Protocol on its standard input and output.
import { LockscopeSession } from './session';
import { RELAY_OPTION, relayTerminal } from './terminal-relay';

function serve(): void {
  const session = new LockscopeSession();
  // However the editor goes away, a launched program is ended and an attached one is let go.
  process.stdin.on('end', () => session.shutdown());
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => session.shutdown());
  // cdt-gdb-adapter leaves some commands unawaited, and they fail when the program or gdb has just ended.
  process.on('unhandledRejection', () => undefined);
  session.start(process.stdin, process.stdout);
}

const [option, socketPath] = process.argv.slice(2);
if (option === RELAY_OPTION && socketPath) relayTerminal(socketPath);
else serve();
