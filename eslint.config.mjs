import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const forbid = (group, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] });

export default defineConfig(
  { ignores: ['dist', 'out', '.vscode-test'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['src/**/*.ts'],
    rules: {
      ...forbid(['vscode'], 'Only src/extension talks to VS Code.'),
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  { files: ['src/extension/**/*.ts'], rules: { 'no-restricted-imports': 'off' } },
  {
    files: ['src/{model,decode,analyse,report}/**/*.ts'],
    rules: forbid(
      ['vscode', 'node:*', 'fs', 'child_process', '**/capture/*', '**/cli/*', '**/extension/*', '**/adapter/*'],
      'The way from a Capture to a report is pure, so that a recorded capture is a complete test case.',
    ),
  },
);
