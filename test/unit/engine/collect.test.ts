import assert from 'node:assert/strict';
import { analyse } from '../../../src/analysis/analyse';
import { agentSource } from '../../../src/sources/protocol';
import { collect } from '../../../src/inspect/collect';
import { recording } from '../../support/recordings';

/** An agent that answers from a recording, and `discover` in the given way. */
function agentWith(discover: () => object) {
  const { capture } = recording('relock.c');
  const answers = { threads: () => ({ result: capture }), read: () => ({ result: capture.memory }), discover };
  return agentSource(async (line) => JSON.stringify(answers[JSON.parse(line).operation as keyof typeof answers]()));
}

describe('Collecting a capture', () => {
  it('keeps the verdict, with a warning, when discovery fails', async () => {
    const { findings, warnings } = analyse(
      await collect(agentWith(() => ({ error: { code: 'gdb-refused', message: 'PC not available' } }))),
    );
    assert.equal(findings.length, 2);
    assert.match(warnings.join(), /no names.*PC not available/);
  });

  it('has the verdict before discovery, and fails when gdb is lost', async () => {
    let early = 0;
    const source = agentWith(() => assert.fail('gdb has ended'));
    const onVerdict = (capture: Parameters<typeof analyse>[0]) => void (early = analyse(capture).findings.length);
    await assert.rejects(collect(source, { onVerdict }), /gdb has ended/);
    assert.equal(early, 2);
  });
});
