import * as v from "valibot";
import { fail } from "../diagnostics/trellis-error.js";
import type { Position } from "../runtime/learners/journal.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { fingerprintOf } from "./fingerprint.js";
import { checkHeading, type StoredFormat } from "./stored-format.js";

const CHECKPOINT: StoredFormat = {
  format: "trellis-checkpoint",
  version: 1,
  noun: "checkpoint",
  code: "bad-checkpoint",
  origin: "a long fit writes one as it runs",
};
const BYTES_IN_PIECE = 3 << 12;

/** Fingerprints of what decides a fit's course. */
export type Identity = Record<"model" | "data" | "options", string>;

const number = v.union([v.number(), v.nan()]);
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const numbers = v.instance(Float64Array);
const schema = v.object({
  identity: v.object({ model: v.string(), data: v.string(), options: v.string() }),
  position: v.object({
    restart: count,
    stage: count,
    start: numbers,
    trace: v.array(number),
    iteration: count,
    state: v.optional(v.unknown()),
    best: v.optional(
      v.object({
        theta: numbers,
        stop: v.picklist(["converged", "iterations", "stalled", "diverged"]),
        elbo: v.optional(number),
        temperature: v.optional(v.pipe(v.number(), v.finite(), v.gtValue(0))),
        constraints: v.optional(v.object({ active: count, total: v.optional(count) })),
        draws: v.optional(v.array(v.array(numbers))),
        trace: v.array(number),
        objective: number,
        hasCollapsed: v.boolean(),
      }),
    ),
  }),
});

function base64Of({ buffer, byteOffset, byteLength }: Float64Array): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  let text = "";
  for (let at = 0; at < bytes.length; at += BYTES_IN_PIECE)
    text += btoa(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + BYTES_IN_PIECE)));
  return text;
}

function numbersOf(base64: string): Float64Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float64Array(bytes.buffer);
}

/** JSON has no typed arrays, infinities, NaN or −0, and every bit must come back. */
export function encoded(key: string, value: unknown): unknown {
  if (value instanceof Float64Array) return { $float64: base64Of(value) };
  if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
  if (Object.is(value, -0)) return { $number: "-0" };
  const isPlain = Object(value) !== value || Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  if (!isPlain) throw new Error(`a checkpoint cannot hold ${key}`);
  return value;
}

export function decoded(_: string, value: { $float64?: string; $number?: string } | null): unknown {
  if (value?.$float64 !== undefined) return numbersOf(value.$float64);
  return value?.$number === undefined ? value : Number(value.$number);
}

/** Two lines of JSON: the format with a checksum of the second, and the fit's position. */
export function checkpointText(identity: Identity, { best, ...rest }: Position): string {
  const position = { ...rest, best: best && { ...best, draws: best.draws?.() } };
  const { format, version } = CHECKPOINT;
  const body = JSON.stringify({ identity, position }, encoded);
  return `${JSON.stringify({ format, version, checksum: fingerprintOf(body) })}\n${body}\n`;
}

function parsed(line: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(line, decoded) ?? undefined;
  } catch {
    return undefined;
  }
}

export function readCheckpoint({ source, file }: TextFile, identity: Identity): Position {
  const refuse = (message: string, help: string): never => fail(CHECKPOINT.code, message, { place: { file }, help });
  const [first, body = ""] = source.split(/\r?\n/, 2);
  const head = parsed(first);
  checkHeading(head, CHECKPOINT, file);
  const isIntact = head?.version === CHECKPOINT.version && head.checksum === fingerprintOf(body);
  const result = v.safeParse(schema, isIntact && parsed(body));
  if (!result.success) return refuse("the checkpoint is damaged", "restore it, or fit from the start");
  const others = { model: "another model", data: "other data", options: "other options" };
  const changed = (["model", "data", "options"] as const).filter(
    (key) => result.output.identity[key] !== identity[key],
  );
  if (changed.length > 0) {
    const message = `this checkpoint is of a fit with ${changed.map((key) => others[key]).join(" and ")}`;
    refuse(message, "repeat the fit as it was begun, or fit from the start");
  }
  const { best, ...position } = result.output.position;
  const draws = best?.draws;
  return { ...position, best: best && { ...best, draws: draws && (() => draws) } };
}
