import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

interface Manifest {
  name: string;
  version: string;
  license?: string;
  repository?: string | { url: string };
}

/** The folders of the packages that left any code in a bundle, by esbuild's own account. */
function bundledPackages(): string[] {
  const folders = readdirSync('out/meta').flatMap((file) => {
    const { outputs } = JSON.parse(readFileSync(join('out/meta', file), 'utf8')) as {
      outputs: Record<string, { inputs: Record<string, { bytesInOutput: number }> }>;
    };
    return Object.values(outputs)
      .flatMap((output) => Object.entries(output.inputs))
      .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
      .flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  });
  return [...new Set(folders)].sort();
}

function noticeOf(folder: string): string {
  const { name, version, license, repository } = JSON.parse(
    readFileSync(join(folder, 'package.json'), 'utf8'),
  ) as Manifest;
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file to ship with it.`);
  const url = typeof repository === 'string' ? repository : repository?.url;
  return [
    `${name} ${version} (${license})`,
    `Its source code is the npm package of this name and version${url ? `, and is kept at ${url}` : ''}.`,
    ...files.map((file) => readFileSync(join(folder, file), 'utf8').trim()),
  ].join('\n\n');
}

export function thirdPartyNotices(): string {
  const opening = 'Lockscope bundles the following packages. Each stays under its own licence.';
  return `${[opening, ...bundledPackages().map(noticeOf)].join(`\n\n${'='.repeat(80)}\n`)}\n`;
}
