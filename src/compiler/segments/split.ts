import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Draw, SegmentStatement, Term } from "../../grammar/syntax.js";
import type { Segment } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import type { Context } from "../context.js";
import { declaredValue } from "../definitions.js";
import { knownValues } from "../domains.js";
import { bindArguments } from "../draws/bind.js";
import { lowerConstant } from "../terms/lower.js";
import { readCases, requireRest } from "../terms/maps.js";

function proportionsOf(context: Context, term: Term, name: string, count: number): number[] {
  const place = term.span;
  const value = lowerConstant(context, term, "a list of proportions");
  if (!Array.isArray(value) || !value.every((entry) => typeof entry === "number")) {
    fail("bad-split", "`Split` takes a list of proportions", { place, help: "write it like `Split([3, 2, 3])`" });
  }
  if (value.length > count) {
    const message = `${quoted(name)} has ${counted(count, "value")}, but here are ${value.length} proportions`;
    fail("bad-split", message, { place });
  }
  if (value.some((entry) => entry < 0) || value.every((entry) => entry === 0)) {
    fail("bad-split", "proportions must be 0 or more, and one must be above 0", { place });
  }
  return Array.from({ length: count }, (_, i) => value[i] ?? 0);
}

function searchOf(context: Context, term: Term): number | "exact" {
  if (term.kind === "name" && term.text === "exact") return "exact";
  const depth = lowerConstant(context, term, "a depth");
  if (typeof depth === "number" && Number.isInteger(depth) && depth >= 1) return depth;
  return fail("bad-split", "`search` is `exact`, or a depth in frames from 1", { place: term.span });
}

export function lowerSplit(context: Context, name: string, draw: Draw, owner: SegmentStatement): Segment["split"] {
  const { graph } = context;
  const { distribution: call, per } = draw;
  if (per.length > 0) {
    fail("bad-split", "`Split` has no parameters, so it takes no `per`", {
      place: per[0].span,
      help: `proportions can go by the value of ${quoted(owner.name.text)}: \`Split({a: [3, 2, 3], _: [1]})\``,
    });
  }
  const values = knownValues(domainNamed(graph, name), call.span);
  const equal = values.map(() => 1);
  const read = (list: Term): number[] => proportionsOf(context, list, name, values.length);
  const written = bindArguments(context, call, ["proportions", "search"]);
  const [term, depth] = [written.get("proportions"), written.get("search")];
  const search = depth && { search: searchOf(context, depth) };
  if (term?.kind !== "map") return { cases: [], otherwise: term ? read(term) : equal, ...search };
  declaredValue(context, owner);
  const keys = domainNamed(graph, owner.name.text);
  const { cases, otherwise } = readCases(context, term, keys, read);
  if (!otherwise) requireRest(keys, term.span);
  return { cases, otherwise: otherwise ?? equal, ...search };
}
