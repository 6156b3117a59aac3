import { escapeControls } from './text';

const LONG_NAME = 40;
const LONG_ARGUMENTS = 12;
/** Brackets that open no list of arguments come first, so that they are taken whole. */
const TOKEN = /\(anonymous namespace\)|operator(?:<=>|<<=?|>>=?|<=?|>=?|->\*?)|->|[<>()]|\w+|[^]/g;
/** With its debug symbols, glibc's functions go by their inner names. */
const GLIBC_ALIAS = /^(?:__GI__*(?:libc_|IO_)?|__libc_(?!start))/;

/** A function as people name it: `Cache<...>::get` for a template instance of hundreds of characters. */
export function functionLabel(symbol: string): string {
  const name = withoutRustHashes(symbol);
  return escapeControls(name.length > LONG_NAME ? withoutLongArguments(name) : name.replace(GLIBC_ALIAS, ''));
}

/** A Rust function that has only its symbol carries its crate's hash, or its own. */
export function withoutRustHashes(name: string): string {
  return name.replace(/\[[\da-f]{12,16}\](?=::)|::h[\da-f]{16}$/g, '');
}

function withoutLongArguments(name: string): string {
  let [short, inner, depth] = ['', '', 0];
  for (const [token] of name.matchAll(TOKEN)) {
    if ((token === '>' || token === ')') && --depth === 0) {
      short += inner.length > LONG_ARGUMENTS ? '...' : inner;
      inner = '';
    }
    if (depth === 0) short += token;
    else inner += token;
    if (token === '<' || token === '(') depth++;
  }
  return depth === 0 ? short : name;
}
