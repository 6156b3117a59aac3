import { LockscopeError } from '../model/errors';

/** A dump starts with ASCII, so where its zero bytes fall tells UTF-16 even without a byte-order mark. */
function encodingOf(bytes: Uint8Array): string {
  const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (/^(....0000|0000....)$/.test(start) && start !== '00000000') return 'utf-32';
  if (/^(fffe|..00..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..00..)/.test(start) ? 'utf-16be' : 'utf-8';
}

/** Decodes UTF-8 or UTF-16 and drops the byte-order mark. A legacy code page is refused: it would be a guess. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32')
    throw new LockscopeError('it is not UTF-8 or UTF-16 text. Save it as UTF-8.', { code: 'bad-dump' });
  try {
    // As a stream, a last character that was cut in two is left out, and the parser then reports the cut.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes);
    if (!lossy.trimStart().startsWith('{')) return lossy;
    const line = lossy.slice(0, lossy.indexOf('\ufffd')).split('\n').length;
    throw new LockscopeError(`line ${line} is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`, {
      code: 'bad-dump',
    });
  }
}
