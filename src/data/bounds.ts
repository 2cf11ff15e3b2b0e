/** The numbers from `least` to `most`, perhaps only the whole ones, and perhaps 0 too. */
export interface Bounds {
  /** The same in words. */
  wanted: string;
  least: number;
  most: number;
  isWhole?: boolean;
  allowsZero?: boolean;
}

/** The position of the first value that is out of bounds, or −1. A missing one is not. */
export function firstOutside({ least, most, isWhole, allowsZero }: Bounds, values: Float64Array): number {
  for (let i = 0; i < values.length; i++) {
    const y = values[i];
    if ((y < least || y > most || (isWhole && Math.floor(y) < y)) && !(allowsZero && y === 0)) return i;
  }
  return -1;
}
