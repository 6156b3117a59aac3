// Bundles everything into dist. With --watch it rebuilds on every change.
import { createHash } from 'node:crypto';
import { build, context, type BuildOptions } from 'esbuild';
import { chmodSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, watch, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PRELUDE } from '../src/cli/prelude';
import { AGENT_FILE } from '../src/sources/protocol';
import { buildRecorders } from './build-recorder';

/** The Python inside gdb shares their JSON tables. */
const DATA_FOLDERS = ['src/abi', 'src/model'];

const watching = process.argv.includes('--watch');
const forNode: BuildOptions = { platform: 'node', target: 'node20', external: ['vscode', '*.node'] };

const BUNDLES: Record<string, BuildOptions & { entryPoints: [string] }> = {
  cli: {
    ...forNode,
    entryPoints: ['src/cli/main.ts'],
    loader: { '.py': 'text' },
    ...(watching && { banner: { js: PRELUDE } }),
  },
  extension: { ...forNode, entryPoints: ['src/extension/main.ts'] },
  adapter: { ...forNode, entryPoints: ['src/adapter/main.ts'] },
  graph: { platform: 'browser', target: 'es2022', entryPoints: ['src/webview/main.ts'] },
};

function filesIn(folder: string, ending: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith(ending)).sort();
}

/** JSON's objects and strings are Python's too. */
function bundlePython(): void {
  const text = (folder: string, file: string): string => readFileSync(join(folder, file), 'utf8');
  const moduleName = (file: string): string => file.replace(/(\/__init__)?\.py$/, '').replaceAll('/', '.');
  const sources = filesIn('src/gdb', '.py').filter((file) => file !== 'loader.py');
  const modules = Object.fromEntries(sources.map((file) => [moduleName(file), text('src/gdb', file)]));
  const data = Object.fromEntries(
    DATA_FOLDERS.flatMap((folder) =>
      filesIn(folder, '.json').map((file) => [basename(file, '.json'), JSON.stringify(JSON.parse(text(folder, file)))]),
    ),
  );
  const call = `_install_lockscope(${JSON.stringify(modules)}, ${JSON.stringify(data)})`;
  writeFileSync(join('dist', AGENT_FILE), `${text('src/gdb', 'loader.py')}\n\n${call}\n`);
}

async function bundle(name: string, options: BuildOptions): Promise<void> {
  const builder = await context({
    ...options,
    outfile: `dist/${name}.js`,
    bundle: true,
    minify: !watching,
    sourcemap: watching,
    metafile: true,
    logLevel: watching ? 'info' : 'warning',
  });
  if (watching) return builder.watch();
  try {
    // The package's notices are made from these lists of what went in.
    writeFileSync(`out/meta/${name}.json`, JSON.stringify((await builder.rebuild()).metafile));
  } finally {
    await builder.dispose();
  }
}

/** Replaces the bundled command line by the launcher, with that bundle inside it. */
async function wrapCommandLine(): Promise<void> {
  const source = `(function (require, __dirname, __filename) {${readFileSync('dist/cli.js', 'utf8')}\n})`;
  const hash = createHash('sha256').update(source).digest('hex').slice(0, 16);
  for (const name of readdirSync('dist')) if (/^cli\.js\..*\.cache$/.test(name)) rmSync(join('dist', name));
  await build({
    ...forNode,
    entryPoints: ['src/cli/launcher.ts'],
    outfile: 'dist/cli.js',
    bundle: true,
    minify: true,
    banner: { js: PRELUDE },
    define: { COMMAND_LINE: JSON.stringify(source), COMMAND_LINE_HASH: JSON.stringify(hash) },
  });
  chmodSync('dist/cli.js', 0o755);
}

async function main(): Promise<void> {
  for (const folder of ['dist', 'out/meta']) mkdirSync(folder, { recursive: true });
  bundlePython();
  if (watching) for (const folder of ['src/gdb', ...DATA_FOLDERS]) watch(folder, { recursive: true }, bundlePython);
  buildRecorders();
  const present = Object.entries(BUNDLES).filter(([, options]) => existsSync(options.entryPoints[0]));
  await Promise.all(present.map(([name, options]) => bundle(name, options)));
  if (!watching) await wrapCommandLine();
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
