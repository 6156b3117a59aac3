// Writes a C++ program with a thread for each kind of guard in each state. A thread that does not hold its lock has it
// held by main, without a guard, so that the lock's own bytes agree with any wrong claim.

export interface GuardKind {
  name: string;
  lock: string;
  guard: string;
  /** What the guard's constructor is given, for the lock `L`. */
  argument: string;
  /** How to take and drop the lock `L` in the guard's mode, without a guard. */
  take: string;
  drop: string;
  /** How to wait for `L` in a way that the guard's mode keeps out. */
  contend: string;
  /** Members that drop and retake the lock of the guard `G`. */
  unlock?: string;
  relock?: string;
  /** It has the constructors of `std::unique_lock`. */
  isMovable?: boolean;
  isAdopting?: boolean;
  /** The lock is a global, whose guards an optimiser likes to do away with. */
  isGlobal?: boolean;
  /** Waits for ever for a condition, with `L` released. */
  await?: string;
}

const exclusive = { argument: 'L', take: 'L.lock()', drop: 'L.unlock()', contend: 'L.lock()' };
const shared = { ...exclusive, take: 'L.lock_shared()', drop: 'L.unlock_shared()' };
const flagged = { unlock: 'G.unlock()', relock: 'G.lock()', isMovable: true, isAdopting: true };
const anyCondition = (lock: string) => `for (;;) (new std::condition_variable_any)->wait(${lock})`;

export const STANDARD_KINDS: GuardKind[] = [
  {
    name: 'shared_lock',
    lock: 'std::shared_mutex',
    guard: 'std::shared_lock<std::shared_mutex>',
    ...shared,
    ...flagged,
    isGlobal: true,
    await: anyCondition('G'),
  },
  { name: 'unique_lock', lock: 'FutexLock', guard: 'std::unique_lock<FutexLock>', ...exclusive, ...flagged },
  {
    name: 'lock_guard',
    lock: 'FutexLock',
    guard: 'std::lock_guard<FutexLock>',
    ...exclusive,
    isAdopting: true,
    await: anyCondition('L'),
  },
  {
    name: 'own_guard',
    lock: 'RwLock',
    guard: 'Browsing',
    isGlobal: true,
    argument: 'L',
    take: 'pthread_rwlock_rdlock(&L.handle)',
    drop: 'pthread_rwlock_unlock(&L.handle)',
    contend: 'pthread_rwlock_wrlock(&L.handle)',
  },
];

export const LIBRARY_KINDS: GuardKind[] = [
  {
    name: 'abseil',
    lock: 'absl::Mutex',
    guard: 'absl::MutexLock',
    argument: '&L',
    take: 'L.Lock()',
    drop: 'L.Unlock()',
    contend: 'L.Lock()',
    await: 'L.Await(absl::Condition(&never))',
  },
  {
    name: 'qt',
    lock: 'QMutex',
    guard: 'QMutexLocker',
    isGlobal: true,
    ...exclusive,
    argument: '&L',
    unlock: 'G.unlock()',
    relock: 'G.relock()',
    await: 'for (;;) (new QWaitCondition)->wait(&L)',
  },
  {
    name: 'tbb',
    lock: 'tbb::mutex',
    guard: 'tbb::mutex::scoped_lock',
    ...exclusive,
    unlock: 'G.release()',
    relock: 'G.acquire(L)',
  },
];

export const LIBRARY_HEADERS = ['absl/synchronization/mutex.h', 'oneapi/tbb/mutex.h', 'QMutex', 'QWaitCondition'];

interface State {
  holds: boolean;
  /**
   * Statements, of which `;` ends a line and `@` does not. `DECLARE` declares the guard `G`. The thread stays in `park()`, or else goes on after
   * `yield()` with main holding the lock against it, and blocks.
   */
  body: string;
  needs?: keyof GuardKind;
}

const rounds = (body: string) => `for (int round = 0; round < two; round++) {; ${body}; }`;

const STATES: Record<string, State> = {
  held: { holds: true, body: 'DECLARE; park(c)' },
  held_in_one_line: { holds: true, body: '{ DECLARE@ park(c)@ }' },
  held_by_a_member: {
    holds: true,
    body: 'struct { int before@ GUARD guard@ } G{1, GUARD(ARG)}; park(c)',
    needs: 'isAdopting',
  },
  held_in_optional: { holds: true, body: 'std::optional<GUARD> G; G.emplace(ARG); park(c)', needs: 'isAdopting' },
  held_in_second_round: { holds: true, body: rounds('DECLARE; if (round) park(c)') },
  held_while_a_local_ends: { holds: true, body: 'DECLARE; Parking later{c}' },
  adopted: { holds: true, body: 'TAKE; GUARD G(ARG, std::adopt_lock); park(c)', needs: 'isAdopting' },
  relocked: { holds: true, body: 'DECLARE; UNLOCK; RELOCK; park(c)', needs: 'unlock' },
  moved_in: { holds: true, body: 'GUARD first(ARG); GUARD G(std::move(first)); park(c)', needs: 'isMovable' },
  deferred: { holds: false, body: 'GUARD G(ARG, std::defer_lock); park(c); RELOCK', needs: 'isMovable' },
  try_failed: { holds: false, body: 'yield(c); GUARD G(ARG, std::try_to_lock); park(c)', needs: 'isMovable' },
  unlocked: { holds: false, body: 'DECLARE; UNLOCK; park(c)', needs: 'unlock' },
  unlocked_elsewhere: { holds: false, body: 'DECLARE; apart([&] { UNLOCK@ }); park(c)', needs: 'unlock' },
  relocking: { holds: false, body: 'DECLARE; UNLOCK; yield(c); RELOCK', needs: 'unlock' },
  moved_away: { holds: false, body: 'DECLARE; {; GUARD other(std::move(G)); }; park(c)', needs: 'isMovable' },
  moved_into_a_call: { holds: false, body: 'DECLARE; consume(c, std::move(G))', needs: 'isMovable' },
  swapped: { holds: false, body: 'DECLARE; GUARD().swap(G); park(c)', needs: 'isMovable' },
  assigned: { holds: false, body: 'DECLARE; G = GUARD(); park(c)', needs: 'isMovable' },
  released: { holds: false, body: 'DECLARE; G.release(); DROP; park(c)', needs: 'isMovable' },
  optional_reset: { holds: false, body: 'std::optional<GUARD> G; G.emplace(ARG); G.reset(); park(c)' },
  unlocked_by_hand: { holds: false, body: 'DECLARE; DROP; park(c); TAKE' },
  unlocked_for_a_scope: { holds: false, body: 'DECLARE; Unlocked inner(L); park(c)' },
  awaiting: { holds: false, body: 'DECLARE; c.stage = PARKED; AWAIT', needs: 'await' },
  in_another_branch: { holds: false, body: 'if (two == 3) {; DECLARE; stay(c); }; stay(c)' },
  in_another_branch_before: { holds: false, body: 'if (two == 2) stay(c); DECLARE; stay(c)' },
  out_of_scope: { holds: false, body: '{; DECLARE; }; park(c)' },
  stale: { holds: false, body: rounds('if (round) park(c); DECLARE') },
  stale_in_one_line: { holds: false, body: rounds('if (round) park(c)@ DECLARE') },
  half_built: { holds: false, body: rounds('if (round) yield(c); DECLARE') },
  half_built_over_lines: { holds: false, body: rounds('if (round) yield(c); GUARD G(\n\nARG\n)') },
  in_its_argument: { holds: false, body: rounds('GUARD G(\npassing(c, round, ARG))') },
  made_over_lines: { holds: false, body: rounds('auto G =\nmake<GUARD>(c, round, ARG)') },
  destroyed_before_a_local: { holds: false, body: 'Parking earlier{c}; DECLARE; NO_TAIL_CALL()' },
  destroyed_before_a_far_local: { holds: false, body: 'FarParking earlier{c}; DECLARE; NO_TAIL_CALL()' },
  destroyed_between_twins: { holds: false, body: 'Parking earlier{c}; DECLARE; if (!two) {; Parking later{c}; }' },
  out_of_scope_inlined: {
    holds: false,
    body: 'auto inlined = [&]() __attribute__((always_inline)) {; {; DECLARE; }; park(c); }; inlined(); NO_TAIL_CALL()',
  },
  unlocked_last_round: { holds: false, body: `DECLARE; ${rounds('if (round) park(c); UNLOCK')}`, needs: 'unlock' },
  destroyed_by_return: { holds: false, body: 'Parking earlier{c}; DECLARE; if (two) return; park(c)' },
  destroyed_by_throw: {
    holds: false,
    body: 'try {; Parking earlier{c}; DECLARE; apart([] { throw 1@ }); } catch (int) {; }',
  },
  only_a_pointer: { holds: false, body: 'Visitor G(L); park(c)' },
};

const PRELUDE = `
#include "stage.h"
#include "own_locks.h"
#include <optional>
#include <shared_mutex>
#define APART __attribute__((noinline))

enum { STARTED, YIELDED, RESUMED, PARKED };
struct Case { volatile int stage = STARTED; };
volatile int two = 2;
bool never;
sem_t empty;

APART void park(Case &c) { c.stage = PARKED; while (two) sem_wait(&empty); }
[[noreturn]] APART void stay(Case &c) { for (;;) park(c); }
APART void yield(Case &c) { c.stage = YIELDED; while (c.stage == YIELDED) usleep(200); }
template <class Body> APART void apart(Body body) { if (two) body(); }
template <class Lock> APART Lock passing(Case &c, int round, Lock &&lock) { if (round) park(c); return lock; }
template <class Guard, class Lock> APART Guard make(Case &c, int round, Lock &&lock) { if (round) park(c); return Guard(lock); }
template <class Guard> APART void consume(Case &c, Guard guard) { guard.unlock(); park(c); }
struct Parking { Case &c; ~Parking() { park(c); } };
struct FarParking { Case &c; APART ~FarParking() { park(c); } };

template <class Scene> void run(const char *name, bool holds) {
  auto *scene = new Scene;
  SAY("address %p %s\\n", (void *)&scene->lock, name);
  test_thread *thread = start_named(name, [](void *it) { Scene::body(((Scene *)it)->c, ((Scene *)it)->lock); }, scene);
  while (scene->c.stage == STARTED) usleep(200);
  if (scene->c.stage == YIELDED) {
    Scene::contend(scene->lock);
    scene->c.stage = RESUMED;
  } else if (!holds) {
    Scene::take(scene->lock);
  }
  asleep(thread);
  asleep(start_named("contender", [](void *it) { Scene::contend(((Scene *)it)->lock); }, scene));
}
`;

export interface GuardCase {
  name: string;
  holds: boolean;
}

function sceneOf(name: string, kind: GuardKind, { body }: State): string {
  const words: Record<string, string | undefined> = {
    DECLARE: `${kind.guard} G(${kind.argument})`,
    GUARD: kind.guard,
    ARG: kind.argument,
    TAKE: kind.take,
    DROP: kind.drop,
    UNLOCK: kind.unlock,
    RELOCK: kind.relock,
    AWAIT: kind.await,
  };
  const lines = body
    .replace(/\b[A-Z]{3,}\b/g, (word) => words[word]?.replaceAll(';', '@') ?? word)
    .replace(/for \((.*?); (.*?); /g, 'for ($1@ $2@ ')
    .split('; ')
    .map((line) => `${line.replaceAll('@', ';')}${line.endsWith('{') ? '' : ';'}`);
  return `
namespace ${name} {
${kind.lock} ${kind.isGlobal ? 'L' : 'passed'};
struct Scene {
  Case c;
  ${kind.lock} &lock = ${kind.isGlobal ? 'L' : 'passed'};
  static void take(${kind.lock} &L) { ${kind.take}; }
  static void contend(${kind.lock} &L) { ${kind.contend}; }
  struct Unlocked {
    ${kind.lock} &L;
    Unlocked(${kind.lock} &lock) : L(lock) { ${kind.drop}; }
    ~Unlocked() { ${kind.take}; }
  };
  struct Visitor {
    ${kind.lock} &L;
    Visitor(${kind.lock} &lock) : L(lock) {}
    ~Visitor() { ${kind.take}; ${kind.drop}; }
  };
  APART static void body(Case &c, ${kind.lock} &${kind.isGlobal ? '' : 'L'}) {
    ${lines.join('\n    ')}
  }
};
}`;
}

export function guardStates(kinds: GuardKind[], headers: string[] = []): { source: string; cases: GuardCase[] } {
  const scenes = kinds.flatMap((kind) =>
    Object.entries(STATES)
      .filter(([, { needs }]) => !needs || kind[needs])
      .map(([stateName, state]) => ({ name: `${kind.name}_${stateName}`, kind, state })),
  );
  const source = [
    ...headers.map((header) => `#include <${header}>`),
    PRELUDE,
    ...scenes.map(({ name, kind, state }) => sceneOf(name, kind, state)),
    'int main() {',
    '  sem_init(&empty, 0, 0);',
    ...scenes.map(({ name, state }) => `  run<${name}::Scene>("${name}", ${state.holds});`),
    '  report_ready();\n  rest();\n}\n',
  ];
  return { source: source.join('\n'), cases: scenes.map(({ name, state }) => ({ name, holds: state.holds })) };
}
