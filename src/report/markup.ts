const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** For HTML and SVG, between tags and in attributes with double quotes. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character] ?? character);
}

export type Attributes = Record<string, string | number | undefined>;

/** The attributes are escaped here. `children` are markup already. */
export function element(name: string, attributes: Attributes, ...children: string[]): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return '';
    return ` ${key}="${typeof value === 'number' ? Math.round(value * 10) / 10 : escapeMarkup(value)}"`;
  });
  return `<${name}${written.join('')}>${children.join('')}</${name}>`;
}

/** A page that may load and run nothing but what the directives in `allowed` permit. `head` and `body` are markup. */
export function lockedDownPage(page: { title: string; allowed: string; head: string; body: string }): string {
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; ${page.allowed}`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${escapeMarkup(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(page.title)}</title>
${page.head}
</head>
${page.body}
</html>
`;
}
