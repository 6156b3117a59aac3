import fc from 'fast-check';
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { renderDot } from '../../../src/report/dot';
import { acrossProcesses, recordedRun, threeReaders } from '../../support/picture-snapshots';
import { SEEDED, tangledSnapshots } from '../../support/random-snapshots';
import { AWKWARD_NAMES, crowd, ring, twoThreadDeadlock } from '../../support/snapshots';

/** Lays the graphs out with Graphviz, which must not so much as warn. */
function graphviz(format: string, input: string): string {
  const { error, status, stdout, stderr } = spawnSync('dot', [`-T${format}`], {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
  });
  assert.ifError(error);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  return stdout;
}

/** The first row of text that Graphviz draws in each node. */
function drawnTitles(dot: string): string[] {
  const nodes: { _ldraw_: { text?: string }[] }[] = JSON.parse(graphviz('json', dot)).objects;
  return nodes.map((node) => node._ldraw_.find((step) => step.text)!.text!);
}

describe('the DOT format in Graphviz', () => {
  it('draws an awkward thread name as exactly that text', () => {
    const titles = drawnTitles(renderDot(twoThreadDeadlock({ names: AWKWARD_NAMES })));
    AWKWARD_NAMES.forEach((name, i) => assert.ok(titles.includes(`"${name}" (${4101 + i})`), `${name} in ${titles}`));
  });

  it('draws thousands of threads as a dozen nodes', () => {
    assert.deepEqual(
      [ring(1000), crowd(1000)].map((each) => drawnTitles(renderDot(each)).length),
      [12, 10],
    );
  });

  it('draws an inferred holder dotted, what other processes wait for, and the lock order of a run that has ended', () => {
    const edges: { label: string; style?: string }[] = JSON.parse(graphviz('json', renderDot(threeReaders()))).edges;
    assert.deepEqual(
      edges.filter(({ style }) => style === 'dotted').map(({ label }) => label.trim()),
      ['read by (inferred)'],
    );
    const titles = [acrossProcesses(), recordedRun()].flatMap((each) => drawnTitles(renderDot(each)));
    for (const title of ['pipe:[12]', '/var/log/a "b".lock', 'ledger']) assert.ok(titles.includes(title), title);
  });

  it('takes a name of any length', () => {
    const [title] = drawnTitles(renderDot(twoThreadDeadlock({ names: ['é'.repeat(20_000), 'b'] })));
    assert.match(title, /^"é+…$/);
  });

  it('takes any dump that can be read', () => {
    const graphs = fc.sample(tangledSnapshots, SEEDED).map(renderDot);
    assert.equal(graphviz('plain', graphs.join('')).match(/^stop$/gm)?.length, graphs.length);
  });
});
