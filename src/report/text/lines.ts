export type Style = 'hang' | 'suspicion' | 'stall' | 'clear' | 'heading' | 'thread' | 'lock' | 'place' | 'faint';
export type Span = string | { style: Style; text: string };

/** One line of the text dump, before it is coloured for a terminal or a page. */
export type Line = Span[];

const WIDTH = 80;

export function styled(style: Style, text: string): Span {
  return { style, text };
}

export function indented(lines: Line[]): Line[] {
  return lines.map((line) => ['  ', ...line]);
}

/** A heading with its body under it; nothing when the body is empty. */
export function section(heading: string, body: Line[]): Line[] {
  return body.length === 0 ? [] : [[styled('heading', heading)], ...indented(body)];
}

/** A word with the spaces before it. A thread's label counts as one word. */
const WORD = / *(?:".{0,64}?" \(\d+\)| \(\d+\)|[^ ])+/g;

/** Breaks prose at spaces, so that it fits the screen once it is `indent` columns in. */
export function wrapped(text: string, indent: number): string[] {
  const rows: string[] = [];
  for (const [word] of text.trimEnd().matchAll(WORD)) {
    const row = rows.at(-1);
    if (row !== undefined && indent + row.length + word.length <= WIDTH) rows[rows.length - 1] = row + word;
    else rows.push(word.trimStart());
  }
  return rows;
}

/** Stands for what a long list leaves out. */
export function omission(what: string): Line {
  return [styled('faint', `and ${what}, which the JSON dump has`)];
}

export function joinLines(lines: Line[], paint: (text: string, style?: Style) => string): string {
  const spanText = (span: Span): string => (typeof span === 'string' ? paint(span) : paint(span.text, span.style));
  return lines.map((line) => `${line.map(spanText).join('')}\n`).join('');
}
