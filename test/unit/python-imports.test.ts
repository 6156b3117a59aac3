import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/paths';

type Sources = Record<string, string>;

const moduleOf = (file: string) => file.replace(/(\/__init__)?\.py$/, '').replaceAll('/', '.');

/** Imports inside functions and for types alone count too. */
function importsOf(file: string, source: string, modules: Set<string>): string[] {
  const statements = source.matchAll(/^ *(?:from (\.*)([\w.]*) import (\([^)]*\)|.*)|import (lockscope[\w.]*))/gm);
  return [...statements].flatMap(([, dots, path, names, whole]) => {
    if (whole) return whole;
    const base = [...(dots ? file.split('/').slice(0, -dots.length) : []), path].filter(Boolean).join('.');
    const wanted = names.split(',').map((name) => `${base}.${/\w+/.exec(name)?.[0] ?? ''}`);
    return wanted.filter((name) => !name.endsWith('.')).map((name) => (modules.has(name) ? name : base));
  });
}

function circlesIn(sources: Sources): string[] {
  const modules = new Set(Object.keys(sources).map(moduleOf));
  const imports = new Map(
    Object.entries(sources).map(([file, text]) => [moduleOf(file), importsOf(file, text, modules)]),
  );
  const circles = new Set<string>();
  const done = new Set<string>();
  const visit = (module: string, path: string[]): void => {
    if (path.includes(module)) circles.add([...path.slice(path.indexOf(module)), module].join(' > '));
    if (path.includes(module) || done.has(module)) return;
    for (const next of imports.get(module) ?? []) visit(next, [...path, module]);
    done.add(module);
  };
  for (const module of modules) visit(module, []);
  return [...circles];
}

describe('the Python inside gdb', () => {
  it('has no circular imports', () => {
    const folder = join(ROOT, 'src/gdb');
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.py'));
    const sources = Object.fromEntries(files.map((file) => [file, readFileSync(join(folder, file), 'utf8')]));
    assert.deepEqual(circlesIn(sources), []);
  });

  it('would be caught with one, also inside a function', () => {
    const sources = {
      'p/__init__.py': '',
      'p/a.py': 'from . import NAME, b',
      'p/b.py': 'from .q.c import (\n    one,\n    two,\n)',
      'p/q/c.py': 'def late():\n    from ..a import early',
    };
    assert.deepEqual(circlesIn(sources), ['p.a > p.b > p.q.c > p.a']);
  });
});
