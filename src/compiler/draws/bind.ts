import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Call, Term } from "../../grammar/syntax.js";
import { distributions } from "../../stdlib/distributions/index.js";
import { ZERO_INFLATED } from "../../stdlib/distributions/zero-inflated.js";
import { processes } from "../../stdlib/processes.js";
import type { Signature } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { didYouMean, notInLibrary } from "../faults.js";
import { SPLIT } from "../segments/blocks.js";

type Use = Signature["uses"][number];

const USERS: Record<Use, string> = {
  emit: "draw data",
  hidden: "draw a hidden variable",
  prior: "be a prior",
  duration: "be a duration",
};

/** What the compiler itself gives a meaning to after `~`, and where. */
export const BUILT_IN = new Map([
  ["Markov", "a discrete `state` or a `segment`"],
  [ZERO_INFLATED, "an `emit`"],
  [SPLIT, "a segment inside another"],
  ["Diffuse", "the `start` of a continuous state"],
  ["Stationary", "the `start` of a continuous state"],
]);

/** Matches a call's arguments to their names. Only the first may go by position. */
export function bindArguments(context: Context, call: Call, names: string[]): Map<string, Term> {
  const callee = quoted(call.callee.text);
  const bound = new Map<string, Term>();
  context.reporter.each([...call.arguments.entries()], ([position, { name, value }]) => {
    const place = name?.span ?? value.span;
    if (names.length === 0) fail("bad-argument", `${callee} takes no arguments`, { place });
    if (!name && position > 0) {
      const free = names.filter((candidate) => !bound.has(candidate)).map((candidate) => `${candidate}:`);
      fail("bad-argument", "only the first argument may go without its name", {
        place,
        help: free.length > 0 ? `write ${listed(free, "or")} before it` : `${callee} takes only ${listed(names)}`,
      });
    }
    const key = name?.text ?? names[0];
    if (!names.includes(key)) {
      const isMoment = call.callee.text === "Gamma" && (key === "mean" || key === "sd");
      fail("unknown-argument", `${callee} has no argument ${quoted(key)}`, {
        place,
        ...(isMoment
          ? { help: "`GammaMeanSd` takes `mean` and `sd`" }
          : didYouMean(key, names, `it takes ${listed(names)}`)),
      });
    }
    if (bound.has(key)) fail("duplicate", `${quoted(key)} is given twice`, { place, help: "remove one of them" });
    bound.set(key, value);
  });
  return bound;
}

/** For a function of data, which takes that first and by position, and then settings by name. */
export function bindSettings(
  context: Context,
  call: Call,
  input: string,
  names: string[],
): { term: Term; given: Map<string, Term> } {
  const [first, ...rest] = call.arguments;
  const { text } = call.callee;
  const help = `write \`${text}(${input})\``;
  if (!first || first.name)
    fail("missing-argument", `${quoted(text)} takes its data first`, { place: call.span, help });
  const stray = rest.find(({ name }) => !name || names.length === 0);
  if (stray) {
    fail("bad-argument", `${quoted(text)} takes ${names.length > 0 ? "its settings by name" : "no settings"}`, {
      place: (stray.name ?? stray.value).span,
      help: names.length > 0 ? `it has ${listed(names)}` : help,
    });
  }
  return { term: first.value, given: bindArguments(context, { ...call, arguments: rest }, names) };
}

export interface WrittenArgument {
  /** As written, so perhaps an alias. */
  name: string;
  term: Term;
  /** The function that turns an alias into the argument. */
  via?: string;
}

export interface BoundFamily {
  family: Signature;
  written: Map<string, WrittenArgument>;
}

/** The arguments that a call gives, by their names in the signature. */
export function writtenArguments(context: Context, call: Call, family: Signature): Map<string, WrittenArgument> {
  const names = family.arguments.flatMap(({ name, alias }) => (alias ? [name, alias.name] : [name]));
  const bound = bindArguments(context, call, names);
  const written = new Map<string, WrittenArgument>();
  for (const { name, alias } of family.arguments) {
    const [term, aliased] = [bound.get(name), alias && bound.get(alias.name)];
    if (term) written.set(name, { name, term });
    if (!alias || !aliased) continue;
    if (term) {
      fail("duplicate", `${quoted(name)} and ${quoted(alias.name)} say the same thing`, {
        place: aliased.span,
        help: "give only one of them",
      });
    }
    written.set(name, { ...alias, term: aliased });
  }
  return written;
}

export function familiesFor(use: Use): Signature[] {
  return [...distributions.values(), ...processes.values()].filter(
    ({ uses, inflates }) => uses.includes(use) && !inflates,
  );
}

export function familyOf({ callee }: Call, use: Use): Signature {
  const { text, span: place } = callee;
  const family = distributions.get(text) ?? processes.get(text);
  if (family?.uses.includes(use)) return family;
  const known = familiesFor(use).map(({ name }) => name);
  const help = `choose from ${listed(known, "and", 30)}`;
  if (family) fail("type-mismatch", `${quoted(text)} cannot ${USERS[use]}`, { place, help });
  if (BUILT_IN.has(text)) fail("type-mismatch", `${quoted(text)} is only for ${BUILT_IN.get(text)}`, { place, help });
  return notInLibrary(
    "distribution",
    callee,
    { hidden: ["Markov", ...known], emit: [...known, ZERO_INFLATED], prior: known, duration: known }[use],
  );
}
