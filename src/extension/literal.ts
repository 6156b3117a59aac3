// VS Code reads markup in many of the strings that it is handed. These keep text from the target plain text.

export function inMarkdown(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, '\\$&');
}

/** For the status bar and the items of a quick pick, where `$(name)` is an icon. */
export function inLabel(text: string): string {
  return text.replace(/\$\([A-Za-z0-9-]+(~[A-Za-z]+)?\)/g, '\\$&');
}

/** For notifications and prompts, where `[text](command:id)` is a link. They have no escape, so a word joiner parts it. */
export function inNotification(text: string): string {
  return text.replace(/\](?=\((https?|command|file):)/gi, ']\u2060');
}
