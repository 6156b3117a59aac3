import type { Discovery } from '../../../src/model/capture';
import { DEFAULT_LIMITS, type Limits } from '../../../src/model/limits';
import { inGdb, type GdbCommand } from '../../support/in-gdb';
import type { Staged } from '../../support/programs';

/** Defines `discover()` for a script whose `given` has `limits` and the `wanted` addresses. */
export const DISCOVER = `
def discover():
    stacks = {}
    for thread in ask("threads", limits=given["limits"])["threads"]:
        stacks.setdefault(thread["stack"], []).append(thread["debuggerId"])
    wanted = [{"address": address, "threads": []} for address in given["wanted"]]
    return ask("discover", wanted=wanted, stacks=list(stacks.values()), limits=given["limits"])
`;

export function discoverIn(gdb: GdbCommand, wanted: string[] = [], limits: Partial<Limits> = {}): Discovery {
  const unhurried = { ...DEFAULT_LIMITS, discoverySeconds: 60, ...limits };
  return inGdb(gdb, `${DISCOVER}\nresult = discover()`, { wanted, limits: unhurried });
}

/** The addresses that the program has printed as `wanted ADDRESS`. */
export function wantedBy({ lines }: Staged): string[] {
  return lines.flatMap((line) => /^wanted (\S+)/.exec(line)?.[1] ?? []);
}

export function addressesByName({ declared }: Discovery): Record<string, string> {
  return Object.fromEntries(declared.map(({ name, address }) => [name, address]));
}

export function messagesOf({ warnings }: Discovery): string[] {
  return warnings.map((warning) => warning.message);
}
