import type { Arguments } from './arguments';
import type { CommandName } from './usage';

/** Each gives its exit status. Loaded on demand, since `check` takes little longer than Node takes to start. */
export const LOADERS: Record<CommandName, () => Promise<(args: Arguments) => Promise<number>>> = {
  dump: async () => (await import('./dump')).dump,
  run: async () => (await import('./run/run')).run,
  check: async () => (await import('./check')).check,
  show: async () => (await import('./show')).show,
  record: async () => (await import('./record')).record,
  gdbinit: async () => (await import('./gdbinit')).gdbinit,
};
