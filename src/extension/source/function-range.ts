/** Lines count from 1, and both ends belong to the range. */
export interface LineRange {
  first: number;
  last: number;
}

const NOT_CODE =
  /\/\/.*|\/\*[^]*?\*\/|R"(\w*)\([^]*?\)\1"|"(?:\\[^]|[^"\\\n])*"|(?<!\d)'(?:\\.|[^'\\\n])+'|^[ \t]*#(?:\\\r?\n|.)*/gm;
const ATTRIBUTE = /\b(?:__attribute__|alignas|decltype)\s*\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)/g;
/** The head of a constructor, up to the brace of a member's initialiser. */
const MEMBER_INITIALISER = /\)[\s\w]*:(?!:)[^]*[\w>]\s*$/;
const CONDITIONAL = /^[ \t]*#\s*(if|el|endif)/;
/** A macro's call may stand before it with no semicolon, or inside it. */
const SCOPE_HEAD = /\bnamespace\b|\b(class|struct)\s+[A-Z_]+\(|\b(class|struct|union|enum|extern)\b[^)]*$/;

/** The text with blanks for comments, literals and directives. Of a conditional, `#if`, `#el` or `#endif` is left. */
function codeOf(text: string): string {
  return text.replace(NOT_CODE, (part) => {
    const conditional = CONDITIONAL.exec(part)?.[1];
    return (conditional ? `#${conditional} ` : ' ') + part.replace(/[^\n]/g, '');
  });
}

function isFunctionHead(head: string): boolean {
  const bare = head.replace(ATTRIBUTE, '');
  return bare.includes(')') && !SCOPE_HEAD.test(bare);
}

/**
 * The outermost C or C++ function around a line, from its head to its closing brace. It goes by the text, since a dump
 * has no debugger to ask and the editor may have no language server.
 */
export function functionAround(text: string, line: number): LineRange | undefined {
  const code = codeOf(text);
  const depthsAtIf: number[] = [];
  let [now, headStart, headLine, depth, isBody] = [1, 0, 0, 0, false];
  for (const { 0: token, index } of code.matchAll(/[\n{};]|[^\s{};]+/g)) {
    if (token === '\n') now++;
    // Each branch of a conditional may open the same brace.
    else if (token === '#if') depthsAtIf.push(depth);
    else if (token === '#el') depth = depthsAtIf.at(-1) ?? depth;
    else if (token === '#endif') depthsAtIf.pop();
    else if (depth > 0) {
      depth += token === '{' ? 1 : token === '}' ? -1 : 0;
      if (depth > 0 || !isBody) continue;
      if (now >= line) return headLine <= line ? { first: headLine, last: now } : undefined;
      [headStart, headLine] = [index + 1, 0];
    } else if (token === '{' && isFunctionHead(code.slice(headStart, index))) {
      [depth, isBody] = [1, !MEMBER_INITIALISER.test(code.slice(headStart, index))];
    } else if ('{};'.includes(token)) [headStart, headLine] = [index + 1, 0];
    else headLine ||= now;
  }
  return undefined;
}
