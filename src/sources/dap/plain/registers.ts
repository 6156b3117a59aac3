import { platformOf } from '../../../abi/platform';
import { toAddress, type Address } from '../../../model/address';
import type { CapturedTarget } from '../../../model/capture';
import { evaluate } from '../link';
import { numberIn, type PlainContext } from './context';

/** A register that tells each CPU from those after it. */
const TELLTALES = { x86_64: 'rip', i386: 'eip', riscv64: 's11', aarch64: 'x30', arm: 'cpsr' };
/** CodeLLDB hands an expression to lldb only after the second. */
const PREFIXES = ['$', '/nat $'];

let expressionsMade = 0;

/** Reads registers as expressions. The Registers scope would do, but asking lldb-dap for it selects the frame. */
export class Registers {
  static async probe(context: PlainContext): Promise<Registers> {
    const frameId = await context.frame();
    for (const prefix of PREFIXES) {
      for (const [arch, telltale] of Object.entries(TELLTALES)) {
        const registers = new Registers(context, prefix, arch);
        if (await registers.read(telltale, frameId)) return registers;
      }
    }
    return new Registers(context, '$', null);
  }

  private constructor(
    private readonly context: PlainContext,
    private readonly prefix: string,
    readonly arch: string | null,
  ) {}

  /** Those that the analysis looks at and the debugger has. */
  async ofFrame(frameId: number, target: CapturedTarget): Promise<Record<string, Address>> {
    const { cpu, wordSize } = platformOf(target);
    const call = cpu?.syscall;
    const names = ['pc', 'sp', cpu?.threadPointer?.register, call?.number, call?.savedNumber, call?.result];
    const more = cpu?.argumentsSufficeFor === target.libc ? [] : [cpu?.scratchRegisters, cpu?.savedRegisters];
    const wanted = [...new Set([names, call?.returnAddress, call?.args, ...more].flat())].filter(
      (name) => name !== undefined,
    );
    const values = await Promise.all(wanted.map((name) => this.read(name, frameId)));
    const unsigned = (value: Address): Address => toAddress(BigInt.asUintN(8 * wordSize, BigInt(value)));
    return Object.fromEntries(values.flatMap((value, index) => (value ? [[wanted[index], unsigned(value)]] : [])));
  }

  private async read(name: string, frameId: number | undefined): Promise<Address | undefined> {
    // CDT reuses gdb's object for an expression, and one made in a frame without debug info fails at later stops.
    const expression = this.prefix + name + (this.context.gdb ? `+0*${++expressionsMade}` : '');
    return numberIn(await evaluate(this.context.request, expression, 'watch', frameId).catch(() => undefined));
  }
}
