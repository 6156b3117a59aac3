import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { analyse } from '../../src/analysis/analyse';
import { NamedDump } from '../support/named';
import { ROOT } from '../support/paths';
import { TOOLCHAINS } from '../support/toolchains';
import { testWaits } from '../targets/scenes';

// test/kernels/record.ts makes the fixtures.
for (const target of TOOLCHAINS.filter(({ emulator }) => emulator)) {
  describe(`a stripped program recorded on a real ${target.name} kernel`, () => {
    const fixture = join(ROOT, 'test/fixtures/kernels', `${target.name}.json.gz`);
    const { capture, ...names } = JSON.parse(gunzipSync(readFileSync(fixture)).toString());
    testWaits(target, { named: new NamedDump(analyse(capture), names) }, { stripped: true });
  });
}
