import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/** A folder of `src` imports only those before it. */
const LAYERS = ['model', 'abi', 'analysis', 'report', 'linux', 'files', 'sources', 'inspect', 'session'];
const ENTRY_POINTS = ['cli', 'adapter', 'extension', 'webview'];

const zone = (folder, forbidden, message, except) =>
  forbidden.map((other) => ({ target: `src/${folder}`, from: `src/${other}`, message, except: except?.[other] }));
const ZONES = [
  ...LAYERS.flatMap((layer, at) =>
    zone(layer, [...LAYERS.slice(at + 1), ...ENTRY_POINTS], 'A folder imports only those before it in LAYERS.'),
  ),
  ...ENTRY_POINTS.flatMap((entry) =>
    zone(
      entry,
      ENTRY_POINTS.filter((other) => other !== entry),
      'The entry points do not import each other.',
      { webview: ['messages.ts'] },
    ),
  ),
  ...zone('report', ['abi', 'analysis'], 'A report reads the model and works nothing out for itself.'),
  ...zone('sources', ['analysis', 'report'], 'A source gathers and never judges.'),
];

const forbid = (group, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] });

export default defineConfig(
  { ignores: ['dist', 'out', '.vscode-test'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['src/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js', '.json'] })],
    },
    rules: {
      ...forbid(['vscode'], 'Only src/extension talks to VS Code.'),
      'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones: ZONES }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  { files: ['src/extension/**/*.ts'], rules: { 'no-restricted-imports': 'off' } },
  {
    files: ['src/{model,abi,analysis,report}/**/*.ts'],
    rules: forbid(
      ['vscode', 'node:*', 'fs', 'child_process'],
      'The way from a Capture to a report is pure, so that a recorded capture is a complete test case.',
    ),
  },
);
