// Records a capture on each board, or on the named ones, into test/fixtures/kernels.
// It needs the tools and the build of `npm test -- kernels`.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { AGENT_FILE } from '../../src/sources/protocol';
import { captureWithGdb } from '../../src/inspect/with-gdb';
import { ROOT } from '../support/paths';
import { compileScenes } from '../targets/scenes';
import { BOARDS, boot } from './board';

async function record(): Promise<void> {
  const folder = join(ROOT, 'test/fixtures/kernels');
  mkdirSync(folder, { recursive: true });
  const names = process.argv.slice(2);
  for (const board of BOARDS.filter(({ target }) => names.length === 0 || names.includes(target.name))) {
    const { tids, addresses, remote, program, sysroot, stop } = await boot(
      board,
      compileScenes(board.target, ['-O2', '-s']),
    );
    const options = { agentFile: join(ROOT, 'dist', AGENT_FILE), sysroot };
    const capture = await captureWithGdb({ remote: remote!, program }, options).finally(stop);
    writeFileSync(join(folder, `${board.target.name}.json.gz`), gzipSync(JSON.stringify({ tids, addresses, capture })));
  }
}

void record();
