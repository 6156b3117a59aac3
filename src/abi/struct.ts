import { toAddress, type Address } from '../model/address';
import type { Layout, Platform } from './platform';

/** The kernel's limit on thread ids, and so on any count of threads. */
export const MAX_TID = 1 << 22;

interface Field {
  type: string;
  offset: number;
}

const parsedFields = new Map<string, Field>();

function fieldOf(layout: Layout, name: string): Field {
  const field = layout.fields[name];
  if (!field) throw new Error(`The layout ${layout.encoding} has no field ${name}`);
  let parsed = parsedFields.get(field);
  if (!parsed) {
    const [type = '', offset] = field.split('@');
    parsedFields.set(field, (parsed = { type, offset: Number(offset) }));
  }
  return parsed;
}

export function offsetOf(layout: Layout, name: string): number {
  return fieldOf(layout, name).offset;
}

/** Bytes from the target, read by field name. */
export class Struct {
  private readonly view: DataView;

  constructor(
    readonly layout: Layout,
    bytes: Uint8Array,
    private readonly platform: Platform,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  has(name: string): boolean {
    return name in this.layout.fields;
  }

  /** Exact for fields of up to 32 bits. */
  number(name: string): number {
    const { type, offset } = fieldOf(this.layout, name);
    if (type === 'u8') return this.view.getUint8(offset);
    if (type === 'i32') return this.view.getInt32(offset, this.platform.littleEndian);
    if (type === 'u32' || (type === 'word' && this.platform.wordSize === 4)) {
      return this.view.getUint32(offset, this.platform.littleEndian);
    }
    return Number(this.big(name));
  }

  big(name: string): bigint {
    const { type, offset } = fieldOf(this.layout, name);
    const wide = type === 'u64' || (type === 'word' && this.platform.wordSize === 8);
    return wide ? this.view.getBigUint64(offset, this.platform.littleEndian) : BigInt(this.number(name));
  }

  pointer(name: string): Address | null {
    const value = this.big(name);
    return value === 0n ? null : toAddress(value);
  }

  isAllOnes(name: string): boolean {
    const bits = fieldOf(this.layout, name).type === 'u64' ? 64 : this.platform.wordSize * 8;
    return BigInt.asIntN(bits, this.big(name)) === -1n;
  }
}
