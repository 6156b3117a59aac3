import type { Picture } from '../graph/graph';
import { drawGraph } from '../graph/svg';
import { element, escapeMarkup } from '../markup';

/** Nothing when there is no text. */
export function paragraph(style: string | undefined, text: string): string {
  return text && element('p', { class: style }, escapeMarkup(text));
}

export function figure(graph: Picture, name: string, omissions: string[]): string {
  const picture =
    graph.nodes.length > 0 && element('div', { class: 'picture', tabindex: 0 }, drawGraph(graph, { name }));
  return (picture || '') + paragraph('faint', omissions.join(' '));
}
