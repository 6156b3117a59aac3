import assert from 'node:assert/strict';
import type { Located } from '../../../src/sources/protocol';
import { attachedTo, inGdb } from '../../support/in-gdb';
import { compile, stage, withStaged, type Staged } from '../../support/programs';

describe('locating a lock by an expression', () => {
  let staged: Staged;
  before(async () => (staged = await stage(compile('printed_types.cc', { flags: ['-O0', '-g3'] }))));
  after(() => staged.stop());

  /** In the frame of `take`, with what the expressions could have changed there before and after. */
  function located(expressions: string[]): { found: (Located | null)[]; before: unknown; after: unknown } {
    const script = `
      main = gdb.selected_thread()
      next(thread for thread in gdb.selected_inferior().threads() if thread.name == "taker").switch()
      run("frame function take")
      level, taker = gdb.selected_frame().level(), gdb.selected_thread().ptid[1]
      main.switch()
      def state():
          values = [run("thread apply all -s frame apply all -s -q output " + name) for name in ("calls", "counter")]
          settings = [gdb.parameter(name) for name in ("may-call-functions", "may-write-memory", "language")]
          return [values, settings, gdb.selected_thread().num, gdb.selected_frame().level()]
      result = {"before": state()}
      result["found"] = [ask("locate", expression=text, tid=taker, frameLevel=level) for text in given]
      result["after"] = state()`;
    return inGdb(attachedTo(staged), script, expressions);
  }

  it('finds a lock, or what a pointer or reference leads to, in the given frame', () => {
    const at = (name: string, kind = 'mutex') => ({ address: staged.addresses[name], kind });
    const expressions = ['queues[counter >= 0].lock', '&queues[0].lock', 'lock', '*through_alias', '::shared'];
    const { found, before, after } = located([...expressions, 'by_reference']);
    const [first, second, shared] = [at('queues[0].lock'), at('queues[1].lock'), at('shared', 'rwlock')];
    assert.deepEqual(found, [second, first, second, second, shared, shared]);
    assert.deepEqual(after, before);
  });

  it('finds nothing in other values, bad pointers and bad expressions', () => {
    const expressions = ['calls', 'queues', 'queues[0]', 'many', 'null', 'wild', '*wild', 'nothing', 'a b(', '', '"x"'];
    assert.deepEqual(located(expressions).found, Array(expressions.length).fill(null));
  });

  it('neither calls into the program nor writes to it', () => {
    const effects = ['calls++', 'counter++', '--counter', 'counter = 1', 'counter <<= 1', 'counter += 1', 'BUMP'];
    const expressions = ['next_lock()', ...[...effects, '$rbx = 1'].map((effect) => `queues[${effect}].lock`)];
    const { found, before, after } = located(expressions);
    assert.deepEqual(found, Array(expressions.length).fill(null));
    assert.deepEqual(after, before);
  });

  it("sees through standard containers and smart pointers without libstdc++'s own scripts", () =>
    withStaged(compile('hiding_places.cc', { flags: ['-g', '-O0'] }), async (places) => {
      const names = ['shards[1].m', 'fixed[1].m', 'owned[0]->m', '*single', 'counted->m', 'app::shared', 'raw[0]'];
      const gdb = [...attachedTo(places), '-iex', 'set auto-load python-scripts off'];
      const found = inGdb<Located[]>(gdb, 'result = [ask("locate", expression=text) for text in given]', names);
      assert.deepEqual(
        found.map((lock) => lock?.address),
        names.map((name) => places.addresses[name]),
      );
    }));
});
