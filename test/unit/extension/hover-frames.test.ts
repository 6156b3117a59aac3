import assert from 'node:assert/strict';
import { headOf } from '../../../src/extension/source/expression';
import { framesIn } from '../../../src/extension/source/frame-choice';
import { functionAround } from '../../../src/extension/source/function-range';
import { locksNamed } from '../../../src/extension/source/lock-by-name';
import { poolDeadlock } from './hangs';

describe('the function around a line', () => {
  /** The lines of the function end with `// in`, and it must be found from each of them and from no other. */
  const CASES = {
    'a C function': 'int a;\nstruct s *make(void) // in\n{ // in\n  if (a) { a--; } // in\n} // in\nint b;',
    'a method in a class in a namespace':
      'namespace n {\nclass alignas(64) A : B {\n  int f() const { // in\n    return 1; // in\n  } // in\n  std::mutex m;\n};\n}',
    'a constructor with braces in its initialisers':
      'A::A(int n) // in\n : a{n}, b{1, 2} { // in\n  go(); // in\n} // in',
    'a function whose branches each open a brace':
      'void f() { // in\n#if A // in\n  if (a) { // in\n#else // in\n  if (b) { // in\n#endif // in\n  } // in\n} // in\nint c;',
    'scopes with macros':
      'namespace n API(1) {\nDECLARE(x)\nstruct B {\nclass API(1) C {\nint a;\nvoid f() {} // in\n};};}',
    'a function with a lambda': 'int main() { // in\n  run([&] { // in\n  }); // in\n} // in\nauto x = 1;',
    'a function with braces in its text':
      '#define OPEN(x) {\nvoid f() { // in\n  puts("}"); /* } */ g(\'}\', 1\'000); // in\n  h(R"x(")})x"); // in\n} // in',
  };
  for (const [name, text] of Object.entries(CASES)) {
    it(`is found for ${name}`, () => {
      const inside = text.split('\n').map((line) => line.endsWith('// in'));
      const range = { first: inside.indexOf(true) + 1, last: inside.lastIndexOf(true) + 1 };
      assert.deepEqual(
        inside.map((_, i) => functionAround(text, i + 1)),
        inside.map((isIn) => (isIn ? range : undefined)),
      );
    });
  }
});

describe('the lock that a name on a line stands for', () => {
  const snapshot = poolDeadlock();
  const framesAt = (line: number, first: number, last: number, tid?: number) =>
    framesIn(snapshot, {
      line,
      range: { first, last },
      isInFile: () => true,
      focused: { tid: tid ?? 0, frameLevel: 1 },
    });
  const inDump = (code: string, expression: string, line: number, first: number, last: number) =>
    locksNamed({ expression, code, line }, framesAt(line, first, last), snapshot).map(
      ({ lock }) => lock.label ?? lock.name,
    );

  it('is read in the frames on that line before the focused one, and in no other function', () => {
    assert.deepEqual(
      framesAt(17, 10, 18, 4101).map(({ thread }) => thread.tid),
      [4103, 4104, 4105, 4106, 4101, 4100, 4102],
    );
    assert.deepEqual(framesAt(19, 19, 20, 4101), []);
  });

  it("is in a dump the one that the line's threads wait for, or that its guard holds", () => {
    assert.deepEqual(
      new Set(inDump('scoped_lock guard(mutex_);', 'mutex_', 17, 16, 19)),
      new Set(['Store::mutex_ #0']),
    );
    assert.deepEqual(
      inDump('lock_guard mine(mutex_);', 'mine', 8, 7, 14),
      [0, 1, 2].map((i) => `Store::mutex_ #${i}`),
    );
    assert.deepEqual(inDump('rw_.unlock();', 'rw_', 60, 59, 61), ['rw_']);
  });

  it('is unknown in a dump where the line has two candidates, or the word is something else', () => {
    assert.deepEqual(inDump('scoped_lock both(mutex_, other->mutex_);', 'mutex_', 11, 7, 14), []);
    assert.deepEqual(inDump('lock_guard theirs(other->mutex_);', 'other', 11, 7, 14), []);
    assert.deepEqual(inDump('mutex_.lock();', 'mutex_', 60, 59, 61), []);
  });
});

describe("a problem's underline", () => {
  for (const [line, head] of [
    ['  pthread_mutex_lock(&to->lock);', 'pthread_mutex_lock'],
    ['  std::lock_guard<std::mutex> theirs(other->mutex_);', 'std::lock_guard'],
    ['  std::scoped_lock guard{mutex_};', 'std::scoped_lock'],
    ['  other->mutex_.lock();', 'lock'],
  ]) {
    it(`keeps off the lock in ${line.trim()}`, () => {
      const { start, end } = headOf(line);
      assert.equal(line.slice(start, end), head);
    });
  }
});
