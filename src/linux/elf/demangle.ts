const IDENTIFIER = /L?(\d+)/y;

/** Reads the names of `ns::Class::member` from `start`, and says where they end. */
function identifiers(mangled: string, start: number, most: number): { names: string[]; end: number } {
  const names: string[] = [];
  let end = start;
  while (names.length < most) {
    IDENTIFIER.lastIndex = end;
    const length = IDENTIFIER.exec(mangled)?.[1];
    if (!length) break;
    end = IDENTIFIER.lastIndex + Number(length);
    names.push(mangled.slice(IDENTIFIER.lastIndex, end));
  }
  return { names: names.filter((name) => name !== '_GLOBAL__N_1'), end };
}

/** A function's static is named with its function, since the guard has no other place to say whose it is. */
function guardName(symbol: string): string {
  const mangled = `_Z${symbol.slice('_ZGV'.length)}`;
  const variable = demangle(mangled);
  if (variable === mangled) return symbol;
  const inFunction = mangled.startsWith('_ZZ') && `_Z${mangled.slice('_ZZ'.length)}`;
  const owner = inFunction && demangle(inFunction);
  return `guard variable for ${owner === inFunction ? '' : `${owner}()::`}${variable}`;
}

/** The C++ name behind a symbol that consists of plain identifiers. Any other, such as a template's, stays as it is. */
export function demangle(symbol: string): string {
  if (symbol.startsWith('_ZGV')) return guardName(symbol);
  const [, local, nested] = /^_Z(Z?)(NK?)?/.exec(symbol) ?? [];
  // gcc numbers a C function's statics, and the copies that it makes of a function.
  if (local === undefined) return symbol.replace(/(?<=.)\..*/s, '');
  if (local) {
    // A function's static: the variable comes last, after the function's whole signature.
    for (const { index } of symbol.matchAll(/E(?=\d)/g)) {
      const { names, end } = identifiers(symbol, index + 1, 1);
      if (names[0] && /^(_\d+)?$/.test(symbol.slice(end)) && end <= symbol.length) return names[0];
    }
    return symbol;
  }
  const { names, end } = identifiers(symbol, 2 + (nested?.length ?? 0), nested ? Infinity : 1);
  const complete = nested ? symbol[end] === 'E' : symbol[end] !== 'I' && end <= symbol.length;
  return names.length > 0 && complete ? names.join('::') : symbol;
}
