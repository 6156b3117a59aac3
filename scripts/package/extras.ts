// Adds to dist what the packages ship besides the bundles: the third-party notices and the API's types.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { declarationsOf } from './declarations';
import { thirdPartyNotices } from './notices';

writeFileSync('dist/THIRD-PARTY-NOTICES.txt', thirdPartyNotices());

rmSync('dist/types', { recursive: true, force: true });
for (const [name, text] of declarationsOf('src/extension/api.ts')) {
  const path = join('dist/types', name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
