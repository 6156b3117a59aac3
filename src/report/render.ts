/* eslint-disable @typescript-eslint/no-require-imports -- the graph formats load on demand, for a quick start */
import type { Snapshot } from '../model/snapshot';
import { renderJson } from './json';
import { renderText } from './text/dump';

export const FORMATS = ['text', 'json', 'dot', 'html'] as const;
export type Format = (typeof FORMATS)[number];

export const FILE_EXTENSIONS: Record<Format, string> = { text: 'lockscope', json: 'json', dot: 'dot', html: 'html' };

export interface RenderOptions {
  /** ANSI colours in the text format. */
  color?: boolean;
}

/** The whole document, ending in a newline. */
export async function render(snapshot: Snapshot, format: Format, options: RenderOptions = {}): Promise<string> {
  switch (format) {
    case 'text':
      return renderText(snapshot, options);
    case 'json':
      return renderJson(snapshot);
    case 'dot':
      return (require('./dot') as typeof import('./dot')).renderDot(snapshot);
    case 'html':
      return (require('./html') as typeof import('./html')).renderHtml(snapshot);
  }
}
