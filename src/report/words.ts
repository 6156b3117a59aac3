// The one place where locks, waits, threads and verdicts become words. Every string that comes out is plain text on
// one line with its control characters made visible; escaping it for HTML, Markdown or DOT is up to the caller.
export * from './words/fields';
export * from './words/finding';
export * from './words/function';
export * from './words/lock';
export * from './words/lookup';
export * from './words/text';
export * from './words/thread';
export * from './words/wait';
