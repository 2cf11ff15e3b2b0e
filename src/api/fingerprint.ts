/**
 * 64 bits that tell values apart by accident, not against an adversary. Places in a model's text do not count,
 * nor does the order of an object's fields. Stored files hold these, so the function must not change.
 */
export function fingerprintOf(whole: unknown): string {
  let [a, b] = [0x811c9dc5 | 0, 0x9e3779b9 | 0];
  const mix = (word: number): void => {
    a = Math.imul(a ^ word ^ (a >>> 15), 0x01000193);
    b = Math.imul((b + word) ^ (b >>> 13), 0x85ebca6b);
  };
  const add = (value: unknown): void => {
    if (value instanceof Float64Array) {
      const words = new Int32Array(value.buffer, value.byteOffset, 2 * value.length);
      // NaN has more than one pattern of bits.
      for (let i = 0; i < words.length; i++) mix(Number.isNaN(value[i >> 1]) ? -1 : words[i]);
    } else if (typeof value !== "object" || value === null) {
      const text = String(value);
      for (let i = 0; i < text.length; i++) mix(text.charCodeAt(i));
    } else if (Symbol.iterator in value) {
      for (const item of value as Iterable<unknown>) add(item);
    } else {
      const fields = Object.entries(value).filter(([key, item]) => key !== "span" && item !== undefined);
      add(fields.sort(([first], [second]) => (first < second ? -1 : 1)));
    }
    mix(-2);
  };
  add(whole);
  return [a, b].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
}
