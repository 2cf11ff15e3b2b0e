import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Call } from "../../grammar/syntax.js";
import { distributionNamed, distributions } from "../../stdlib/distributions/index.js";
import { inflatedName, ZERO_INFLATED } from "../../stdlib/distributions/zero-inflated.js";
import type { Signature } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { type BoundFamily, bindArguments, familyOf } from "./bind.js";

/** The `Gamma()` of `ZeroInflated(Gamma(), zero: 0.1)`. */
export function inflatedCall({ arguments: [first], span }: Call): Call {
  if (first && !first.name && first.value.kind === "call") return first.value;
  return fail("bad-argument", `${quoted(ZERO_INFLATED)} takes a distribution first`, {
    place: first?.value.span ?? span,
    help: "write it like `ZeroInflated(Poisson())`, or `ZeroInflated(Gamma(), zero: 0.1)`",
  });
}

export function inflatableFamily(inner: Call): Signature {
  const { text, span: place } = inner.callee;
  const isKnown = distributions.has(text) || text === ZERO_INFLATED;
  if (!isKnown || distributions.has(inflatedName(text))) return familyOf(inner, "emit");
  const choices = [...distributions.values()].flatMap(({ inflates }) => inflates ?? []);
  return fail("type-mismatch", `${quoted(text)} cannot be zero-inflated`, {
    place,
    help: `choose from ${listed(choices, "and", 30)}`,
  });
}

/** Adds the outer call's own argument to the inner family's. */
export function withZero(context: Context, call: Call, { family, written }: BoundFamily): BoundFamily {
  const rest = call.arguments.slice(1);
  for (const { name, value } of rest) {
    if (!name) {
      fail("bad-argument", "only the first argument may go without its name", {
        place: value.span,
        help: "write `zero:` before it",
      });
    }
    if (family.arguments.some((argument) => argument.name === name.text)) {
      fail("unknown-argument", `${quoted(ZERO_INFLATED)} has no argument ${quoted(name.text)}`, {
        place: name.span,
        help: `move it inside \`${family.name}(...)\``,
      });
    }
  }
  const term = bindArguments(context, { ...call, arguments: rest }, ["zero"]).get("zero");
  return {
    family: distributionNamed(inflatedName(family.name)),
    written: term ? new Map([...written, ["zero", { name: "zero", term }]]) : written,
  };
}
