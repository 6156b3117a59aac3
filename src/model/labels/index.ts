// The one place where locks, waits, threads and verdicts become words. Every string that comes out is plain text on
// one line with its control characters made visible; escaping it for HTML, Markdown or DOT is up to the caller.
export * from './activity';
export * from './fields';
export * from './finding';
export * from './function';
export * from './holder';
export * from './lock';
export * from './lookup';
export * from './recording';
export * from './text';
export * from './thread';
export * from './verdict';
export * from './wait';
