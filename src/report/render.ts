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

/** The whole document, ending in a newline. The graph formats load on demand, to keep the command's start-up short. */
export async function render(snapshot: Snapshot, format: Format, options: RenderOptions = {}): Promise<string> {
  switch (format) {
    case 'text':
      return renderText(snapshot, options);
    case 'json':
      return renderJson(snapshot);
    case 'dot':
      return (await import('./dot')).renderDot(snapshot);
    case 'html':
      return (await import('./html')).renderHtml(snapshot);
  }
}
