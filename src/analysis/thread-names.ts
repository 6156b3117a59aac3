import type { CapturedTarget } from '../model/capture';
import type { Frame, Thread } from '../model/snapshot';
import { isRuntime } from '../model/user-code';

/** The kernel keeps this much of a name. */
const NAME_LENGTH = 15;
/** The standard library calls a queued job through these. */
const CALLS_A_JOB = /_Function_handler|_Task_state|packaged_task|__function::__func/;
/** In a static program, only their names tell these from the program's own. */
const STARTS_A_THREAD = /^(_start|start|start_thread|clone3?|thread_start|execute_native_thread_routine)$/;
const NAMELESS = /^(operator\(\)|_FUN)|\{lambda|<lambda|\$_\d|\{closure|\{\{closure|::operator\(\)/;

/** After `main` has returned, only libc's frame is left. */
const isMain = ({ function: name }: Frame): boolean => /^(main$|__libc_start_(call_)?main)/.test(name ?? '');

/** Gives each thread that has only the program's name, or none, the function that it runs. */
export function addWhatThreadsRun(threads: Map<number, Thread>, { program, pid, source }: CapturedTarget): void {
  const inherited = [program?.slice(0, NAME_LENGTH), program, threads.get(pid ?? 0)?.name];
  const known = new Map<Frame[], string | undefined>();
  for (const thread of threads.values()) {
    if (source === 'proc' || (thread.name && !inherited.includes(thread.name))) continue;
    if (!known.has(thread.frames)) known.set(thread.frames, entryOf(thread.frames));
    const runs = thread.tid === pid ? thread.frames.some(isMain) && 'main' : known.get(thread.frames);
    // A main thread that was given a name keeps it.
    const isRenamed = thread.tid === pid && thread.name && program && !program.startsWith(thread.name);
    if (runs && !isRenamed) thread.runs = runs;
  }
}

/** The outermost function of the user's that has a name: of the job, in a pool's thread that runs one. */
function entryOf(frames: Frame[]): string | undefined {
  const isOwn = (frame: Frame): boolean =>
    !frame.guessed && !isRuntime(frame) && !STARTS_A_THREAD.test(frame.function ?? '');
  const fits = (frame: Frame): boolean => !!frame.function && isOwn(frame) && !NAMELESS.test(frame.function);
  // A stack that ends in generated code has lost its start.
  const last = frames.at(-1);
  if (last && !last.module && !last.function && !frames.some((frame) => STARTS_A_THREAD.test(frame.function ?? '')))
    return undefined;
  const outermost = frames.findLastIndex(fits);
  if (outermost < 0) return frames.some((frame) => frame.file && isOwn(frame)) ? 'lambda' : undefined;
  // What a stripped function calls is not what the thread runs.
  if (frames.slice(outermost).some((frame) => !frame.function && frame.module && isOwn(frame))) return undefined;
  const job = frames.findLastIndex((frame, at) => at < outermost && CALLS_A_JOB.test(frame.function ?? ''));
  const name = (frames.slice(0, Math.max(job, 0)).findLast(fits) ?? frames[outermost])?.function;
  return name && withoutDetails(name);
}

/** `Shop::sell` for `app::Shop<int>::sell(int) const`. */
function withoutDetails(name: string): string {
  let bare = name.replaceAll('(anonymous namespace)::', '');
  for (let before = ''; bare !== before;) [before, bare] = [bare, bare.replace(/<[^<>]*>/g, '')];
  return (
    bare
      .replace(/ ?[([].*/, '')
      .replace(/^.* /, '')
      .split('::')
      .slice(-2)
      .join('::') || name
  );
}
