import { LASTING_BYTES, machine } from "./module.js";

/** The numbers that the lasting memory holds, less a margin that kernels may read into. */
export const LASTING_LENGTH = LASTING_BYTES / 8 - 8;

/** Kernel memory that outlives scratch scopes. The next lease takes it over, so its holder must be able to refill it. */
export interface Lease {
  numbers: Float64Array;
  isHeld(): boolean;
}

let leases = 0;

export function leaseLasting(length: number): Lease {
  const { buffer } = machine();
  const own = ++leases;
  return {
    numbers: new Float64Array(buffer, buffer.byteLength - LASTING_BYTES, Math.min(length, LASTING_LENGTH)),
    isHeld: () => own === leases,
  };
}
