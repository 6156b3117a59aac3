import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../support/paths';
import { dumpOf, LIBRARY_PROGRAMS, requireTools, type Build } from './builds';
import { guardStates, LIBRARY_HEADERS, LIBRARY_KINDS, STANDARD_KINDS } from './guard-states';

const PROGRAMS = {
  "the standard library's and a project's own guards": { ...guardStates(STANDARD_KINDS), packages: [] },
  "abseil's, Qt's and TBB's guards": {
    ...guardStates(LIBRARY_KINDS, LIBRARY_HEADERS),
    packages: ['absl_synchronization', 'Qt5Core', 'tbb'],
  },
};

describe('guards in every state', () => {
  for (const [title, { source, cases, packages }] of Object.entries(PROGRAMS)) {
    for (const compiler of ['gcc', 'clang'] as const) {
      it(`name no wrong holder with ${compiler} at -O0, -Og and -O2, and every holder at -O0: ${title}`, async function () {
        const path = join(scratchFolder(), 'guard_states.cc');
        writeFileSync(path, source);
        const builds = (['0', 'g', '2'] as const).map((level): Build => ({ source: path, compiler, level, packages }));
        requireTools(this, builds[0]);
        const faults = await Promise.all(
          builds.map(async (build) => {
            const { staged, snapshot } = await dumpOf(build);
            assert.deepEqual(snapshot.warnings, []);
            return cases.flatMap(({ name, holds }) => {
              const lock = snapshot.locks.find(({ address }) => address === staged.addresses[name]);
              const named = lock?.holders?.filter(({ evidence }) => evidence === 'inferred') ?? [];
              if (named.some(({ tid }) => !holds || tid !== staged.tids[name]))
                return `-O${build.level} ${name}: wrong`;
              return holds && named.length === 0 && build.level === '0' ? `-O${build.level} ${name}: missed` : [];
            });
          }),
        );
        assert.deepEqual(faults.flat(), []);
      });
    }
  }
});

describe("Rust's guards in every state", () => {
  const builds: Record<string, Build> = {
    'unoptimised, and find every holder': { source: 'rust_states.rs', compiler: 'rustc', level: '0' },
    optimised: { source: 'rust_states.rs', compiler: 'rustc', level: '2' },
    'without the source': {
      source: 'rust_states.rs',
      compiler: 'rustc',
      level: '0',
      flags: [`--remap-path-prefix=${LIBRARY_PROGRAMS}=/nowhere`],
    },
  };
  for (const [title, build] of Object.entries(builds)) {
    it(`name no wrong holder, ${title}`, async function () {
      requireTools(this, build);
      const { staged, snapshot } = await dumpOf(build);
      const scenes = Object.keys(staged.tids).filter((name) => !name.startsWith('wants'));
      assert.equal(scenes.length, 11);
      const holding = scenes.filter((name) => {
        const { holders = [] } = snapshot.locks.find(({ waiters }) => waiters.includes(staged.tids[`wants ${name}`]))!;
        assert.ok(
          holders.every(({ tid }) => name.startsWith('held') && tid === staged.tids[name]),
          name,
        );
        return holders.length > 0;
      });
      if (build.level === '0')
        assert.deepEqual(
          holding,
          scenes.filter((name) => name.startsWith('held')),
        );
    });
  }
});
