// Packs what `npm run build` made into a .vsix: the file named on the command line, or lockscope-VERSION.vsix.
import { createVSIX } from '@vscode/vsce';
import { messageOf } from '../src/model/errors';
import './package/extras';

createVSIX({
  // VS Code resolves no relative path on an extension's page, and the newest shows pictures only from the web.
  readmePath: 'media/extension-page.md',
  packagePath: process.argv[2],
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
}).catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
