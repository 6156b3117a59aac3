import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A Unix socket that only this user can reach, and that is gone once it has its one client. */
export async function offerSocket(): Promise<{ path: string; client: Promise<Socket> }> {
  const folder = mkdtempSync(join(tmpdir(), 'lockscope-'));
  const path = join(folder, 'socket');
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  process.once('exit', remove);
  const server = createServer();
  const client = new Promise<Socket>((resolve) =>
    server.once('connection', (socket) => {
      server.close();
      remove();
      resolve(socket);
    }),
  );
  await once(server.unref().listen(path), 'listening');
  return { path, client };
}
