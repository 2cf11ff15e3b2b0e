/** Little-endian single-precision numbers, in base 64. */
export interface Packed {
  float32: string;
}

/** A multiple of 3 bytes, so that pieces of base 64 join up, and few enough to be arguments. */
const PIECE = 3 * 4096;

export function packed(values: Float64Array): Packed {
  const bytes = new Uint8Array(new Float32Array(values).buffer);
  const pieces: string[] = [];
  for (let at = 0; at < bytes.length; at += PIECE)
    pieces.push(btoa(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + PIECE))));
  return { float32: pieces.join("") };
}

/** Undefined for anything but packed numbers. */
export function unpacked(stored: unknown): Float64Array | undefined {
  const text = (stored as Partial<Packed> | null | undefined)?.float32;
  if (typeof text !== "string") return undefined;
  try {
    const characters = atob(text);
    const bytes = new Uint8Array(characters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
    return new Float64Array(new Float32Array(bytes.buffer));
  } catch {
    return undefined;
  }
}
