import type { View } from "./view.js";

interface Packed {
  /** Base64 of the bytes of each array of frames. */
  arrays: string[];
  /** JSON in which `{ array }` stands for one of those. */
  views: string;
}

function base64Of(values: Float64Array): string {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(text);
}

/** JSON without a `<`, so that no name can end the element that holds it. */
export function packViews(views: View[]): string {
  const positions = new Map<Float64Array, number>();
  const text = JSON.stringify(views, (_, item) => {
    if (!(item instanceof Float64Array)) return item;
    if (!positions.has(item)) positions.set(item, positions.size);
    return { array: positions.get(item) };
  });
  const packed: Packed = { arrays: [...positions.keys()].map(base64Of), views: text };
  return JSON.stringify(packed).replaceAll("<", "\\u003c");
}

export function unpackViews(text: string): View[] {
  const packed: Packed = JSON.parse(text);
  const arrays = packed.arrays.map(
    (own) => new Float64Array(Uint8Array.from(atob(own), (c) => c.charCodeAt(0)).buffer),
  );
  return JSON.parse(packed.views, (_, item) => (typeof item?.array === "number" ? arrays[item.array] : item));
}
