export interface Expression {
  text: string;
  start: number;
  end: number;
}

const WORD = /[\p{L}\p{N}_$]/u;
const OPENERS: Record<string, string> = { ']': '[', ')': '(' };
/** A call, an increment or an assignment. Evaluating one would change the program. */
const SIDE_EFFECT = /[\p{L}\p{N}_$)\]>]\s*\(|\+\+|--|<<=|>>=|(?<![=!<>])=(?!=)/u;

/**
 * The C or C++ expression that ends with the word at `column`: in `a->b[i].c`, `a->b` for `b` and all of it for `c`.
 * Undefined when there is no word, or when the way to it has a side effect or starts on another line.
 */
export function expressionAt(line: string, column: number): Expression | undefined {
  const end = skipWord(line, column, 1);
  let start: number | undefined = skipWord(line, column, -1);
  if (start === end) return undefined;

  for (let access; (access = /(\.|->|::)$/.exec(line.slice(0, start)));) {
    start = operandStart(line, access.index) ?? (access[0] === '::' ? access.index : undefined);
    if (start === undefined) return undefined;
  }
  // `*` and `&` belong to the whole chain, so they count only when the word ends it.
  if (!/^(\.|->|::|\[|\()/.test(line.slice(end))) {
    start -= /(?<=^|[^\p{L}\p{N}_$)\]&*])(\*+|&)$/u.exec(line.slice(0, start))?.[0].length ?? 0;
  }
  const text = line.slice(start, end);
  return SIDE_EFFECT.test(text) ? undefined : { text, start, end };
}

/** Like `expressionAt`, with the subscripts that follow the word: `locks[i]` for `locks`. */
export function elementAt(line: string, column: number): Expression | undefined {
  const array = expressionAt(line, column);
  const subscripts = array && /^(\[([^[\]]|\[[^[\]]*\])+\])+/.exec(line.slice(array.end))?.[0];
  if (!array || !subscripts || SIDE_EFFECT.test(subscripts)) return undefined;
  return { text: array.text + subscripts, start: array.start, end: array.end + subscripts.length };
}

/**
 * The part of a line to underline: the name of the function that it calls, or of the type that it declares. VS Code
 * puts a problem first in the hover of what is underlined, and in a lock's hover the lock should be first.
 */
export function headOf(line: string): { start: number; end: number } {
  const head = /[\p{L}_][\p{L}\p{N}_:]*(?=\s*[(<]|\s+[\p{L}_]\S*\s*[({])/u.exec(line);
  if (head) return { start: head.index, end: head.index + head[0].length };
  return { start: line.length - line.trimStart().length, end: line.length };
}

/** Where the name or bracket that ends at `end`, with any subscripts and arguments, begins. */
function operandStart(line: string, end: number): number | undefined {
  let start = end;
  for (let opener; (opener = OPENERS[line.charAt(start - 1)]);) {
    const closer = line.charAt(--start);
    for (let depth = 1; depth > 0;) {
      if (--start < 0) return undefined;
      if (line[start] === closer) depth++;
      else if (line[start] === opener) depth--;
    }
    // What stands before `(*p)` in `(int)(*p).x` is a cast.
    if (opener === '(' && line[start - 1] === ')') break;
  }
  start = skipWord(line, start, -1);
  return start === end ? undefined : start;
}

function skipWord(line: string, from: number, step: 1 | -1): number {
  let at = from;
  while (WORD.test(line.charAt(step > 0 ? at : at - 1))) at += step;
  return at;
}
