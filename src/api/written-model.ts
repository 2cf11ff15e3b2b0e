import { Loader } from "../compiler/load.js";
import { Reporter } from "../compiler/reporter.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { format } from "../grammar/format.js";
import { printedStatement, printedTerm, printedValue } from "../grammar/print.js";
import type { Call, Statement } from "../grammar/syntax.js";
import type { Graph, Nested, Tying } from "../ir/graph.js";
import { domainNamed } from "../ir/lookup.js";
import { usedStreams } from "../ir/streams.js";
import { rowLength, type Slot, writtenEntriesOf } from "../runtime/parameter-space.js";
import { nested } from "../runtime/parameter-values.js";
import type { Program } from "../runtime/program.js";
import { factorCovariance } from "../stdlib/numerics/covariance.js";
import { isStructural, PREDICTIVE } from "../stdlib/stages/structure.js";
import { scoringOptions } from "../stdlib/stages.js";
import { compileOrThrow, importsOf, type Recipe } from "./compilation.js";
import { isGraphText } from "./graph-file.js";

const listOf = (values: string[]): string => `[${values.map(printedValue).join(", ")}]`;
const setOf = (set: string[] | null): string => (!set ? "_" : set.length === 1 ? printedValue(set[0]) : listOf(set));

function tieWithTable(call: Call, { roles, rules }: Tying): string {
  const inputs = call.arguments.slice(0, roles.length).map(({ value }) => printedTerm(value));
  const rows = (rules ?? []).map(
    ({ sets, state }) => `[${roles.map((role) => setOf(sets[role])).join(", ")}]: ${printedValue(state)}`,
  );
  const questions = call.arguments.flatMap(({ name, value }) => (name ? `, ${name.text}: ${printedTerm(value)}` : []));
  return `tie(${inputs.join(", ")}, {\n${rows.join(",\n")}\n}${questions.join("")})`;
}

/** A line for each entry of the first axis. Numbers keep all their digits, so the scores are the fit's. */
function arrayOf(value: Nested): string {
  const inline = (item: Nested): string => (Array.isArray(item) ? `[${item.map(inline).join(", ")}]` : String(item));
  return Array.isArray(value) && Array.isArray(value[0]) ? `[\n${value.map(inline).join(",\n")}\n]` : inline(value);
}

/** Around a continuous state a covariance may end singular. An `init` may not be, so its diagonal gains a little. */
function definite(entries: Float64Array, slot: Slot): Float64Array {
  const [result, side] = [entries.slice(), rowLength(slot)];
  for (let first = 0; first < result.length; first += side * side) {
    const matrix = result.subarray(first, first + side * side);
    if (!factorCovariance(matrix)) for (let i = 0; i < matrix.length; i += side + 1) matrix[i] *= 1 + 1e-12;
  }
  return result;
}

class Writer {
  private readonly graph: Graph;

  constructor(
    private readonly program: Program,
    private readonly recipe: Recipe,
  ) {
    this.graph = program.model;
  }

  initOf(slot: Slot): string[] {
    // The zeros of an `init` hold entries too.
    if (slot.parameter.fixed && !slot.parameter.init && !slot.held.includes(0)) return [];
    const entries = writtenEntriesOf(this.program.theta, slot);
    const values = nested(slot.parameter.constraint === "covariance" ? definite(entries, slot) : entries, slot.lengths);
    return [`init ${slot.parameter.name} = ${arrayOf(values)}`];
  }

  /** The stages that are left once the structure is known. The first carries the fit's scoring options. */
  scheduleOf(stages: Call[]): string[] {
    const scoring = Object.entries(this.graph.scoring).map(([name, value]) => `${name}: ${value}`);
    // A mixture starts from its `init`, which a smaller size would cut.
    const dropped = ["components", ...scoringOptions.map(({ name }) => name)];
    const kept = stages
      .filter(({ callee }) => !isStructural(callee.text) && callee.text !== PREDICTIVE)
      .map(({ callee, arguments: all }) => ({
        method: callee.text,
        options: all.flatMap(({ name, value }) =>
          dropped.includes(name?.text ?? "") ? [] : `${name ? `${name.text}: ` : ""}${printedTerm(value)}`,
        ),
      }));
    if (kept.length === 0 && scoring.length > 0) kept.push({ method: "em", options: [] });
    kept[0]?.options.push(...scoring);
    const lines = kept.map(({ method, options }) => `${method}(${options.join(", ")})`);
    return lines.length > 0 && !this.graph.structure?.predictive ? ["fit {", ...lines, "}"] : [];
  }

  /** Text that stands for parts of the statement, as a name that prints as it is. */
  revised(statement: Statement): Statement {
    const { graph, recipe } = this;
    const { span } = statement;
    const verbatim = (text: string): { kind: "name"; text: string; span: typeof span } => ({
      kind: "name",
      text,
      span,
    });
    const { lengths, sizes = [], predictive } = graph.structure ?? {};
    if (statement.kind === "let") {
      const name = statement.name.text;
      const tying = graph.tyings?.find((own) => own.name === name);
      if (tying && statement.value.kind === "call")
        return { ...statement, value: verbatim(tieWithTable(statement.value, tying)) };
      return Object.hasOwn(recipe.constants, name)
        ? { ...statement, value: verbatim(String(recipe.constants[name])) }
        : statement;
    }
    if (statement.kind === "emit" && predictive?.includes(statement.name.text)) {
      const distribution = { ...statement.draw.distribution, callee: verbatim("StudentT") };
      return { ...statement, draw: { ...statement.draw, distribution } };
    }
    if (!("type" in statement) || statement.kind === "param") return statement;
    const domain = graph.domains.find(({ name }) => name === statement.name.text);
    let result = statement;
    if (domain?.values && (domain.kind === "symbol" || sizes.some(([name]) => name === domain.name))) {
      const { kind, values } = domain;
      const text = kind === "range" ? `${values[0]}..${values.at(-1)}` : `{${values.map(printedValue).join(", ")}}`;
      result = { ...result, type: { kind: "named", name: verbatim(text), sizes: [], span } };
    }
    if (result.kind === "state" && result.draw && lengths?.variable === result.name.text) {
      const groups = [...new Set(lengths.byLabel.map(([, count]) => count))]
        .sort((a, b) => b - a)
        .map((count, i, all) => {
          const labels = lengths.byLabel.flatMap(([label, own]) => (own === count ? label : []));
          return `${i === all.length - 1 ? "_" : listOf(labels)}: leftToRight(${count})`;
        });
      const { distribution } = result.draw;
      const revised = distribution.arguments.map((own) =>
        own.name?.text === "topology" ? { ...own, value: verbatim(`{${groups.join(", ")}}`) } : own,
      );
      result = { ...result, draw: { ...result.draw, distribution: { ...distribution, arguments: revised } } };
    }
    return result.kind === "segment" ? { ...result, body: this.kept(result.body) } : result;
  }

  kept(statements: Statement[]): Statement[] {
    const isGone = (name: string): boolean =>
      this.graph.structure?.predictive?.some((own) => [`${own}.mean`, `${own}.variance`].includes(name)) ?? false;
    return statements
      .filter((own) => own.kind !== "init" && own.kind !== "fit" && !(own.kind === "prior" && isGone(own.name.text)))
      .map((own) => this.revised(own));
  }
}

/** What a fit took from its data that no statement can hold. */
function refuseUnwritable({ model, temperature }: Program): void {
  const help = "use the fit file itself";
  for (const { name, source, span: place, type } of usedStreams(model)) {
    const isCollected =
      "spelling" in source && type.kind === "discrete" && domainNamed(model, type.domain).kind === "symbol";
    if (isCollected || ("transform" in source && source.transform.learned?.length))
      fail("not-supported", `a model file cannot hold what ${quoted(name)} learned from the data`, { place, help });
  }
  if (temperature !== 1)
    fail("not-supported", "a model file cannot hold a fit's temperature", { place: model.span, help });
}

/** A model file without imports, whose structure and `init` values are those of the program. */
export function writtenModel(program: Program, recipe: Recipe): string {
  refuseUnwritable(program);
  if (isGraphText(recipe.sources[recipe.file])) {
    const help = "fit the model file that it was compiled from";
    fail("not-supported", "a factor graph has no text to write a model file from", {
      place: { file: recipe.file },
      help,
    });
  }
  const { name, statements } = new Loader(new Reporter(), importsOf(recipe)).load(
    recipe.sources[recipe.file],
    recipe.file,
  );
  const writer = new Writer(program, recipe);
  const lines = [
    `model ${name.text} {`,
    ...writer.kept(statements).map(printedStatement),
    ...writer.scheduleOf(statements.flatMap((own) => (own.kind === "fit" ? own.stages : []))),
    ...program.space.slots.flatMap((slot) => writer.initOf(slot)),
    "}",
  ];
  const file = "written.trl";
  const text = format(lines.join("\n"), file);
  // A model beyond the language's limits is refused here, and not when it is read.
  compileOrThrow(text, { file });
  return text;
}
