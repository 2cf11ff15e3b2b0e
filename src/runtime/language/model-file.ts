import * as v from "valibot";
import { fail } from "../../diagnostics/trellis-error.js";
import type { TextFile } from "../search/word-lines.js";
import { arpaOf, readArpa } from "./arpa.js";
import { BackoffModel } from "./backoff.js";
import { CompositeModel } from "./composite.js";

export interface ModelParts {
  words: BackoffModel | CompositeModel;
  rules?: string;
  /** Each word's commonest part of speech, for text that comes without any. */
  tags?: Map<string, string>;
  patterns?: { level: number; weight: number; shares: Map<string, number> };
}

const HIGHEST_LEVEL = 7;

const HEADING = { format: "trellis-language-model", version: 1 } as const;
const whole = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const share = v.pipe(v.number(), v.minValue(0), v.maxValue(1));
const LATER = v.object({ format: v.literal(HEADING.format), version: v.pipe(whole, v.gtValue(HEADING.version)) });
const FILE = v.object({
  format: v.literal(HEADING.format),
  version: v.literal(HEADING.version),
  words: v.union([
    v.string(),
    v.object({
      units: v.pipe(v.array(v.tuple([v.string(), whole, whole, whole])), v.nonEmpty()),
      pairs: v.array(v.tuple([whole, whole, whole])),
    }),
  ]),
  rules: v.optional(v.string()),
  tags: v.optional(v.array(v.tuple([v.string(), v.string()]))),
  patterns: v.optional(
    v.object({
      level: v.pipe(whole, v.maxValue(HIGHEST_LEVEL)),
      weight: share,
      shares: v.array(v.tuple([v.string(), share])),
    }),
  ),
});

/** ARPA for a plain n-gram, and JSON for what that format cannot hold. */
export function modelText({ words, rules, tags, patterns }: ModelParts): string {
  const own = words instanceof BackoffModel ? arpaOf(words.grams) : words.composite;
  if (typeof own === "string" && rules === undefined && !patterns) return own;
  const file = { ...HEADING, words: own, rules, tags, patterns };
  return `${JSON.stringify(file, (_, item) => (item instanceof Map ? [...item] : item))}\n`;
}

export function readModel({ file, source }: TextFile): ModelParts {
  if (!/^\s*\{/.test(source)) return { words: new BackoffModel(readArpa({ file, source })) };
  const refuse = (reason: string): never =>
    fail("bad-language-model", `this is not a language model that Trellis reads: ${reason}`, {
      place: { file },
      help: "make one with `trellis lm`",
    });
  let json: unknown;
  try {
    json = JSON.parse(source.trim());
  } catch {
    refuse("its JSON is damaged");
  }
  if (v.is(LATER, json)) {
    const message = `this language model has version ${json.version}, and this Trellis reads up to ${HEADING.version}`;
    fail("bad-language-model", message, {
      place: { file },
      help: "it was made by a later version of Trellis: upgrade",
    });
  }
  const result = v.safeParse(FILE, json);
  if (!result.success) return refuse(`\`${v.getDotPath(result.issues[0])}\` is missing or wrong`);
  const { words, rules, tags, patterns } = result.output;
  return {
    words:
      typeof words === "string"
        ? new BackoffModel(readArpa({ file: `${file} (words)`, source: words }))
        : new CompositeModel(words),
    rules,
    tags: tags && new Map(tags),
    patterns: patterns && { ...patterns, shares: new Map(patterns.shares) },
  };
}
