import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ProcessFacts } from '../../../src/model/capture';
import { DEFAULT_LIMITS } from '../../../src/model/limits';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { condaPackage } from '../../support/conda';
import { gdbOfVersion } from '../../support/gdbs';
import { BUNDLE, attachedTo, inGdb } from '../../support/in-gdb';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { skip } from '../../support/skip';
import { DOORS, assertFault, deadlockedOn, gcore, sharedDeadlock } from '../cli/support';

const THREADS = 'result = ask("threads", limits=given)';
const threadsOf = (target: { pid: number }) => inGdb<ProcessFacts>(attachedTo(target), THREADS, DEFAULT_LIMITS);

/** What the agent says of the threads when a front end asks through MI, and all that gdb printed. */
function threadsUnderMi(gdb: string, pid: number, ...commands: string[]): { facts: ProcessFacts; printed: string } {
  const [script, answer] = ['ask.py', 'answer.json'].map((name) => join(scratchFolder(), name));
  const request = JSON.stringify(JSON.stringify({ operation: 'threads', limits: DEFAULT_LIMITS }));
  const ask = `import lockscope.protocol\nwith open("${answer}", "w") as file: file.write(lockscope.protocol.handle(${request}))`;
  writeFileSync(script, ask);
  const input = [...commands, `source ${BUNDLE}`, 'echo asking\\\\n', `source ${script}`]
    .map((command) => `-interpreter-exec console "${command}"\n`)
    .join('');
  const { stdout } = spawnSync(gdb, ['-nx', '-q', '-i', 'mi', '-p', String(pid)], { input, encoding: 'utf8' });
  return { facts: JSON.parse(readFileSync(answer, 'utf8')).result, printed: stdout.slice(stdout.indexOf('asking')) };
}

describe('the agent', () => {
  const target = sharedDeadlock();

  it('has the same operations at both ends of its protocol', () => {
    const source = readFileSync(join(ROOT, 'src/sources/protocol.ts'), 'utf8');
    const typed = [...source.matchAll(/^ {2}(\w+): \{\s+request:/gm)].map(([, name]) => name);
    const script = `
      from lockscope.protocol import OPERATIONS, function_for
      result = [function_for(name).__name__ for name in OPERATIONS]`;
    assert.deepEqual(inGdb<string[]>(['gdb'], script).sort(), typed.sort());
  });

  it("gives each failure a code, and gdb's own words where they are the cause", () => {
    const script = `result = [json.loads(lockscope.protocol.handle(json.dumps(request)))["error"] for request in given]`;
    const requests = [{ operation: 'threads' }, { operation: 'load_program', program: '/none' }, { operation: 'read' }];
    const errors = inGdb<{ code: string; message: string }[]>(['gdb'], script, requests);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['not-running', 'gdb-refused', 'agent-bug'],
    );
    assert.match(errors[1].message, /No such file/);
  });

  it('reads a static program under MI on the newest gdb as on its command line', function () {
    this.timeout(600_000); // The first run downloads it.
    return withStaged(compile('crowded_deadlock.c', { flags: ['-g', '-static'] }), async (staged) => {
      const { facts } = threadsUnderMi(gdbOfVersion('newest'), staged.pid);
      assert.deepEqual([facts.target.libc, facts.target.staticLibc], ['glibc', true]);
      assert.deepEqual(facts.target, threadsOf(staged).target);
    });
  });

  it('answers the same after "set radix 16", and changes no setting', () => {
    const { facts, printed } = threadsUnderMi(bareGdb(), target.pid, 'set radix 16');
    assert.deepEqual(facts, threadsOf(target));
    assert.doesNotMatch(printed, /=cmd-param-changed/);
  });

  it('marks the frames below generated code as guessed, and no others', () =>
    withStaged(compile('generated_code.c'), async (staged) => {
      const { threads, stacks } = threadsOf(staged);
      const frames = stacks[threads.find(({ tid }) => tid === staged.tids.compiled)!.stack];
      const generated = frames.findIndex((frame) => frame.function === 'called_back') + 1;
      assert.ok(generated > 0 && frames.length > generated + 1 && !frames[generated].module);
      assert.deepEqual(
        frames.map(({ guessed }) => guessed === true),
        frames.map((_, index) => index > generated),
      );
    }));

  for (const flags of [['-static', '-O0'], ['-static', '-O2'], ['-O2']]) {
    it(`unwinds every wait past musl, with ${flags.join(' ')}`, () =>
      withStaged(compile('nested_waits.c', { compiler: 'musl-gcc', flags: ['-g', ...flags] }), async ({ pid }) => {
        const { threads, warnings } = await dumpJson(['--pid', pid]);
        const callers = threads
          .filter(({ tid }) => tid !== pid)
          .map(({ frames }) => frames.flatMap((frame) => (frame.line || frame.signal ? frame.function : [])).join());
        const own = 'inner,outer,run_named';
        assert.deepEqual(callers, [...Array(7).fill(own), `handler,<signal handler called>,${own}`]);
        assert.doesNotMatch(warnings.join(), /cannot unwind/);
      }));
  }

  it("reads a Rust program without libc's symbols", function () {
    if (spawnSync('rustc', ['--version']).error) skip(this, 'rustc is not installed');
    const [source, program] = ['relock.rs', 'relock'].map((name) => join(scratchFolder(), name));
    const body = 'let _held = LOCK.lock(); println!("ready {}", std::process::id()); let _again = LOCK.lock();';
    writeFileSync(source, `static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());\nfn main() { ${body} }`);
    execFileSync('rustc', ['-g', source, '-o', program]);
    return withStaged(program, async ({ pid }) => {
      const { threads } = await dumpJson(['--pid', pid, '--gdb', bareGdb()]);
      assert.ok(threads[0].frames.some((frame) => frame.function === 'relock::main'));
    });
  });

  it('opens a core in a gdb whose Python lacks os.O_PATH', async function () {
    this.timeout(600_000);
    const gdb = join(condaPackage(this, 'gdb=10.2'), 'bin/gdb');
    assert.deepEqual(deadlockedOn(await dumpJson(['--core', gcore(target.pid), '--gdb', gdb])), DOORS);
  });

  it('says that gdb 9 is too old, on the command line and from a .gdbinit', async function () {
    this.timeout(600_000);
    const gdb = join(condaPackage(this, 'gdb=9'), 'bin/gdb');
    assertFault(await lockscope(['dump', '--pid', target.pid, '--gdb', gdb]), /9\.\d, which is too old/);
    const { stderr } = spawnSync(gdb, ['-nx', '-batch', '-x', BUNDLE], { encoding: 'utf8' });
    assert.match(stderr, /^gdb 9\.\d is too old for Lockscope\. Install gdb 10 or later\.\n$/);
  });
});
