import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Arguments, UsageError } from '../../../src/cli/arguments';
import { helpFor } from '../../../src/cli/help';
import { COMMANDS, OPTIONS, type CommandName } from '../../../src/cli/usage';
import { ROOT } from '../../support/paths';

const parsed = (line: string) => new Arguments(line.split(' '));

describe('the command line', () => {
  it('takes options before or after the command, in either spelling, and the last one wins', () => {
    const args = parsed('--format=dot dump -p 12 -f json');
    assert.deepEqual([args.validate(), args.whole('pid', 1), args.text('format')], ['dump', 12, 'json']);
  });

  it("leaves everything from the program's name on to the program", () => {
    for (const line of ['run --timeout 1.5 -- ./p --help -- x', 'run --timeout 1.5 ./p --help -- x']) {
      const args = parsed(line);
      assert.deepEqual(
        [args.operands, args.has('help'), args.seconds('timeout')],
        [['./p', '--help', '--', 'x'], false, 1.5],
      );
    }
  });

  for (const [line, message] of [
    ['dmp', /no command "dmp"/],
    ['constructor', /no command/],
    ['dump --pdi 3', /no option --pdi/],
    ['dump --timeout 3', /dump does not take --timeout/],
    ['dump --pid', /--pid needs a value/],
    ['dump --output --pid 3', /--output needs a value/],
    ['dump --output=', /--output needs a value/],
    ['dump --fail-on-deadlock=no', /takes no value/],
    ['dump 4100', /write --pid 4100/],
    ...['0', '-1', '1.5', '12x', '0x10', '99999999999'].map((pid) => [`dump --pid ${pid}`, /whole number/] as const),
    ['run --timeout 0 ./p', /seconds above 0/],
  ] as const) {
    it(`refuses "${line}"`, () => {
      const args = parsed(line);
      const use = () => [args.validate(), args.whole('pid', 1), args.seconds('timeout'), args.forbidOperands()];
      assert.throws(use, (error) => error instanceof UsageError && message.test(error.message));
    });
  }

  it('has every option in the help of some command, and in the manual', () => {
    const help = [undefined, ...(Object.keys(COMMANDS) as CommandName[])].map(helpFor).join();
    const manual = readFileSync(join(ROOT, 'docs/command-line.md'), 'utf8');
    for (const text of [help, manual]) {
      assert.deepEqual(
        Object.keys(OPTIONS).filter((name) => !text.includes(`--${name}`)),
        [],
      );
    }
  });
});
