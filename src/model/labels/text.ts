const INVISIBLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Spells out what could move a cursor or reorder text, as `\x1b` or `\u202e`. Quotes and backslashes stay as they are. */
export function escapeControls(text: string): string {
  return text.replace(INVISIBLE, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return hex.length <= 2 ? `\\x${hex.padStart(2, '0')}` : `\\u${hex.padStart(4, '0')}`;
  });
}

/** `1 waiter`, `2 waiters`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** `a, b and 3 more`. Only the items that are shown are put into words. */
export function someOf<T>(items: readonly T[], limit: number, label: (item: T) => string): string {
  const shown = items.length > limit + 1 ? items.slice(0, limit) : items;
  const text = shown.map((item) => label(item)).join(', ');
  return shown === items ? text : `${text} and ${items.length - limit} more`;
}
