export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A character for each of the first bytes. */
export function startOf(bytes: Uint8Array, length: number): string {
  return Array.from(bytes.subarray(0, length), (byte) => String.fromCharCode(byte)).join("");
}

export function baseOf(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** A file's name without its folder, its extension or `.gz`. */
export function stemOf(path: string): string {
  return baseOf(path)
    .replace(/\.gz$/i, "")
    .replace(/\.[^.]*$/, "");
}
