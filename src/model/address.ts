/**
 * An address or a register's value: lower-case hex without leading zeros, so that equal values are equal strings.
 * @pattern ^0x(0|[1-9a-f][0-9a-f]{0,15})$
 */
export type Address = `0x${string}`;

export function toAddress(value: bigint | number): Address {
  return `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;
}

export function plus(address: Address, bytes: number): Address {
  return bytes === 0 ? address : toAddress(BigInt(address) + BigInt(bytes));
}

/** How many bytes `address` lies above `base`; negative when it lies below. */
export function distance(base: Address, address: Address): number {
  return Number(BigInt(address) - BigInt(base));
}
