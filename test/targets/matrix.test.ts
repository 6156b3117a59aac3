import { bareGdb } from '../support/cli';
import { GDB_VERSIONS, gdbOfVersion } from '../support/gdbs';
import { TOOLCHAINS, toolchain } from '../support/toolchains';
import { testScenes } from './scenes';

// For another CPU, Lockscope must pick gdb-multiarch by itself.
for (const target of TOOLCHAINS) {
  describe(`on ${target.name},`, () => testScenes(target, target.emulator ? {} : { gdb: bareGdb }));
}

for (const version of GDB_VERSIONS) {
  describe(`with gdb ${version},`, () => testScenes(toolchain('system'), { gdb: () => gdbOfVersion(version) }));
}
