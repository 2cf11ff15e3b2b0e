import { argumentIn, callableAt, docOf } from "./callables.js";
import { labelOf } from "./describe.js";
import { callAround, placeAfter } from "./places.js";
import type { SignatureHelp } from "./protocol.js";

/** `before` is the text up to the cursor. */
export function signatureAfter(before: string): SignatureHelp | undefined {
  const place = placeAfter(`${before} `);
  const call = callAround(place?.bracket);
  const callable = place && call && callableAt(place, call.head);
  if (!call || !callable) return undefined;
  let offset = callable.name.length + "(".length;
  const all = callable.arguments.map((own): SignatureHelp["arguments"][number] => {
    const [start, { name }] = [offset, own];
    offset += name.length + ", ".length;
    return { offsets: [start, start + name.length], markdown: docOf(own) };
  });
  const argument = argumentIn(callable, call);
  const active = argument ? callable.arguments.indexOf(argument) : all.length;
  return { label: labelOf(callable), markdown: callable.doc, arguments: all, active };
}
