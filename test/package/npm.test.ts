import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../support/paths';
import { compile, withStaged } from '../support/programs';
import { assertValidDump } from '../support/schema';

/** Without what `npm test` puts into the environment, which would lend the checkout's tools to the package. */
const env = {
  ...process.env,
  PATH: process.env.PATH!.replace(/[^:]*node_modules\/\.bin:/g, ''),
  npm_config_local_prefix: undefined,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

function run(cwd: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

/** The files of the checkout as they are now, so that packing rebuilds nothing that other tests use. */
function copyOfCheckout(): string {
  const folder = scratchFolder();
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  return folder;
}

function installGlobally(source: string): string {
  const prefix = scratchFolder();
  run(prefix, 'npm', 'install', '--global', '--prefix', prefix, source);
  return prefix;
}

async function assertFindsDeadlock(prefix: string): Promise<void> {
  await withStaged(compile('deadlock.c'), async ({ pid, tids }) => {
    const dump = JSON.parse(run(prefix, join(prefix, 'bin/lockscope'), 'dump', '--pid', `${pid}`, '--format', 'json'));
    assertValidDump(dump);
    assert.equal(dump.findings[0].kind, 'deadlock');
    assert.deepEqual(new Set(dump.findings[0].threads), new Set([tids.left, tids.right]));
  });
}

function assertRecords(prefix: string): void {
  const program = [compile('recorder/orders.c'), 'opposite'];
  const report = run(prefix, join(prefix, 'bin/lockscope'), 'run', '--record', '--format', 'json', '--', ...program);
  assert.equal(assertValidDump(report).inversions![0].steps[0].heldAt.function, 'nest');
}

describe("npm pack's tarball", () => {
  let prefix: string, installed: string;

  before(() => {
    const checkout = copyOfCheckout();
    symlinkSync(join(ROOT, 'node_modules'), join(checkout, 'node_modules'));
    run(checkout, 'npm', 'pack');
    prefix = installGlobally(
      join(
        checkout,
        readdirSync(checkout).find((file) => file.endsWith('.tgz'))!,
      ),
    );
    installed = join(prefix, 'lib/node_modules/lockscope');
  });

  it('installs a command that finds a deadlock', () => assertFindsDeadlock(prefix));

  it('installs a recorder that finds an inversion', () => assertRecords(prefix));

  it('holds the command, the schema, the types and the notices, and needs no other package', () => {
    // The dump above has left the agent's compiled form beside it.
    const listing = (folder: string) =>
      readdirSync(join(installed, folder))
        .filter((name) => !name.endsWith('.cache'))
        .sort();
    assert.deepEqual(listing('.'), ['LICENSE', 'README.md', 'dist', 'package.json', 'schema']);
    assert.deepEqual(listing('dist'), ['THIRD-PARTY-NOTICES.txt', 'cli.js', 'lockscope-gdb.py', 'recorder', 'types']);
    assert.deepEqual(listing('dist/recorder'), ['aarch64', 'source', 'x86_64']);
    assert.deepEqual(listing('schema'), ['dump.schema.json']);
  });

  it("gives another extension the API's types", () => {
    const lines = [
      "import type { LockscopeApi } from 'lockscope';",
      'export const tid = (api: LockscopeApi): number | undefined => api.snapshot?.findings[0].threads[0];',
      '// @ts-expect-error',
      'export const wrong = (api: LockscopeApi): number | undefined => api.snapshot?.locks[0].address;',
    ];
    writeFileSync(join(prefix, 'lib/user.ts'), lines.join('\n'));
    assert.equal(run(join(prefix, 'lib'), join(ROOT, 'node_modules/.bin/tsc'), '--noEmit', '--strict', 'user.ts'), '');
  });
});

describe('a git URL', function () {
  this.timeout(600_000);

  it('installs a command that finds a deadlock, and its recorder', async () => {
    const repository = copyOfCheckout();
    run(repository, 'git', 'init');
    run(repository, 'git', 'add', '.');
    run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'Copy');
    const prefix = installGlobally(`git+file://${repository}`);
    await assertFindsDeadlock(prefix);
    assertRecords(prefix);
  });
});
