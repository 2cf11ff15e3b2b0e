import { deflateSync, Inflate, strFromU8, strToU8 } from "fflate";
import * as v from "valibot";
import { isModelFile, type Work } from "./work.js";

// A link's fragment is `v1.` and then deflated JSON, in URL-safe base 64. Files are given a character for each byte.

const VERSION = 1;
/** Browsers take far longer addresses, but mail and chat programs cut them. */
const LONGEST_FRAGMENT = 60_000;
const MOST_INFLATED_BYTES = 2 ** 24;
const SLICE = 1024;

const schema = v.object({
  source: v.string(),
  files: v.array(v.object({ name: v.string(), bytes: v.string() })),
  // It goes into a shell script. One that is unknown here is refused when it is run, and the rest still opens.
  method: v.pipe(v.string(), v.regex(/^[a-zA-Z]*$/)),
  seed: v.pipe(v.number(), v.safeInteger()),
  view: v.string(),
});

function encoded({ source, files, method, seed, view }: Work): string {
  const shared = {
    source,
    method,
    seed,
    view,
    files: files.map(({ name, bytes }) => ({ name, bytes: strFromU8(bytes, true) })),
  };
  const base64 = btoa(strFromU8(deflateSync(strToU8(JSON.stringify(shared)), { level: 9 }), true));
  return `v${VERSION}.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Data that would make the link too long is left out. */
export function fragmentOf(work: Work): { fragment: string; hasData: boolean } {
  const isSmall = work.files.reduce((total, { bytes }) => total + bytes.length, 0) < 20 * LONGEST_FRAGMENT;
  const whole = isSmall ? encoded(work) : undefined;
  if (whole && whole.length <= LONGEST_FRAGMENT) return { fragment: whole, hasData: true };
  return { fragment: encoded({ ...work, files: work.files.filter(isModelFile) }), hasData: false };
}

/** A slice at a time, so that a small link cannot fill the memory. */
function inflated(bytes: Uint8Array): string {
  const decoder = new TextDecoder();
  let text = "";
  const stream = new Inflate((chunk, isLast) => {
    text += decoder.decode(chunk, { stream: !isLast });
    if (text.length > MOST_INFLATED_BYTES) throw new RangeError("too large");
  });
  for (let at = 0; at < bytes.length; at += SLICE)
    stream.push(bytes.subarray(at, at + SLICE), at + SLICE >= bytes.length);
  return text;
}

export function workOfFragment(fragment: string): Work {
  const [, version, payload = ""] = /^v(\d+)\.(.*)/.exec(fragment) ?? [];
  if (Number(version) > VERSION) throw new Error("This link was made by a later version of Trellis.");
  try {
    const bytes = strToU8(atob(payload.replaceAll("-", "+").replaceAll("_", "/")), true);
    const shared = v.parse(schema, JSON.parse(inflated(bytes)));
    return { ...shared, files: shared.files.map(({ name, bytes }) => ({ name, bytes: strToU8(bytes, true) })) };
  } catch {
    throw new Error("This link is damaged; it may have been cut short.");
  }
}
