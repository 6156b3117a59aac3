// Packs what `npm run build` made into a .vsix: the file named on the command line, or lockscope-VERSION.vsix.
import { createVSIX } from '@vscode/vsce';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '../src/model/errors';
import './package/extras';

const [PAGE, PACKED_PAGE] = ['media/extension-page.md', 'dist/README.md'];

/** VS Code shows an extension's page without its files, so the pictures go inside it. */
function withPictures(markdown: string): string {
  return markdown.replace(/(?<=\]\()[\w./-]+\.png(?=\))/g, (path) => {
    return `data:image/png;base64,${readFileSync(join(dirname(PAGE), path), 'base64')}`;
  });
}

writeFileSync(PACKED_PAGE, withPictures(readFileSync(PAGE, 'utf8')));

createVSIX({
  readmePath: PACKED_PAGE,
  packagePath: process.argv[2],
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
}).catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
