// Under MI gdb answers the agent differently, so the engine's programs run through the bundled adapter too.
import { gdbOfVersion } from '../../support/gdbs';
import { assertExplains, HANGS } from '../../support/hangs';
import { NamedDump, settled } from '../../support/named';
import { compile, withStaged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { Client, closeClients } from './client';

const BUILDS = {
  dynamic: { flags: ['-O2', '-g', '-w'], hangs: HANGS },
  static: {
    flags: ['-O2', '-g', '-static', '-w'],
    hangs: HANGS.filter(({ program }) => /^(cycles|inheriting|stream_left|standard)\./.test(program)),
  },
};

for (const version of ['10', 'newest'] as const) {
  for (const [linking, { flags, hangs }] of Object.entries(BUILDS)) {
    describe(`the bundled adapter with the ${version} gdb, on a ${linking} program,`, () => {
      for (const hang of hangs) {
        it(hang.title, () =>
          withStaged(compile(`engine/${hang.program}`, { flags }), async (staged) => {
            if (hang.program !== 'spinning.c') await settled(staged.pid);
            try {
              const client = new Client();
              await client.begin('attach', { processId: staged.pid, gdbPath: gdbOfVersion(version) });
              await client.nextStop();
              const dump = assertValidDump(JSON.stringify((await client.captured()).snapshot));
              // gdb 10 cannot read the symbols of a libc with packed relocations, and two causes rest on those.
              const isUnnamed = version === '10' && /^(relock|libc_locks)\.c$/.test(hang.program);
              assertExplains(new NamedDump(dump, staged), isUnnamed ? { ...hang, says: undefined } : hang, {
                typed: true,
              });
            } finally {
              await closeClients();
            }
          }),
        );
      }
    });
  }
}
