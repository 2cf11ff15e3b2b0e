import { type Message, messagesOf } from "../api/compilation.js";
import { csvPieces, tablesOf } from "../api/data.js";
import { labelsNamed } from "../api/given.js";
import { type DataFile, type FittedModel, type Model, readData } from "../api/node-index.js";
import { OptionError } from "../api/option-error.js";
import type { DrawOptions, QueryOptions } from "../api/options.js";
import type { DataFormat } from "../data/formats/names.js";
import { formatOf } from "../data/formats/sniff.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { bind } from "../runtime/binding/bind.js";
import type { Program } from "../runtime/program.js";
import type { Columns } from "../runtime/queries/columns.js";
import { filesBeside, openData, type Reading } from "./input.js";
import { type InputRecord, RecordSplitter } from "./input-records.js";
import { jsonLines, printWarning, write } from "./output.js";
import { RecordFilter, STANDARD_INPUT } from "./record-filter.js";

/** An input whose first rows cannot be read yet may have a title, or lack a key so far. After this many it is wrong. */
const MOST_ROWS_BEFORE_DATA = 50;

interface Request {
  options: QueryOptions & DrawOptions;
  reading: Reading;
  format: "csv" | "jsonl";
}

/** Undefined if the model or the options need whole sequences. A fault is left for the whole filter to report. */
function steppable(model: Model | FittedModel, { given, draws, ...others }: Request["options"]): Program | undefined {
  const isAveraged = "fit" in model || model.parts.chains.length === 0 ? Boolean(draws) : draws !== 0;
  if (isAveraged || Object.keys(others).length > 0) return undefined;
  if (model.graph.domains.some(({ values }) => !values)) return undefined;
  try {
    model.startFilter({ given });
    return model.programInUse();
  } catch (problem) {
    if (problem instanceof TrellisError || problem instanceof OptionError) return undefined;
    throw problem;
  }
}

/** By the input's start: the format, if it has a row to a line. */
function linewiseFormat(
  start: Buffer,
  { inputFormat: stated, separator, headerLine }: Reading,
): "csv" | "jsonl" | undefined {
  const isZipped = start[0] === 0x1f && start[1] === 0x8b;
  if (isZipped || start.includes(0)) return undefined;
  const format = stated ?? formatOf(start, STANDARD_INPUT, (separator ?? headerLine) !== undefined);
  if (format === "csv" || format === "jsonl") return format;
  return !stated && format === "json" && /^\s*\{.*\}\s*\n/.test(start.toString()) ? "jsonl" : undefined;
}

/** Writes the answers to rows, and holds rows back until the first can be read. */
class Answers {
  private names: string[] | undefined;
  private waiting: InputRecord[] = [];
  private readonly warned = new Set<string>();

  constructor(
    private readonly filter: RecordFilter,
    private readonly format: Request["format"],
    private readonly openingWarnings: Message[],
  ) {}

  get haveBegun(): boolean {
    return this.names !== undefined;
  }

  async take(records: InputRecord[]): Promise<void> {
    if (records.length === 0) return;
    const batch = [...this.waiting, ...records];
    try {
      await this.print(this.filter.answer(batch));
    } catch (problem) {
      if (!(problem instanceof TrellisError)) throw problem;
      // Halving finds the row at fault, and answers those before it.
      if (records.length > 1) {
        await this.take(records.slice(0, records.length >> 1));
        return this.take(records.slice(records.length >> 1));
      }
      if (this.haveBegun || batch.length > MOST_ROWS_BEFORE_DATA) throw problem;
      this.waiting = batch;
    }
  }

  private print({ columns, warnings }: ReturnType<RecordFilter["answer"]>): Promise<void> {
    const hasHeader = !this.haveBegun;
    if (hasHeader) this.openingWarnings.forEach(printWarning);
    for (const warning of warnings) {
      if (!this.warned.has(warning.code)) messagesOf([warning], {}).forEach(printWarning);
      this.warned.add(warning.code);
    }
    [this.names, this.waiting] = [this.names ?? Object.keys(columns), []];
    const absent = (): string[] => new Array<string>(columns.t.length).fill("");
    const same: Columns = Object.fromEntries(this.names.map((name) => [name, columns[name] ?? absent()]));
    const text = [...(this.format === "csv" ? csvPieces(same) : jsonLines(same))].join("");
    return write([this.format === "csv" && !hasHeader ? text.slice(headerLength(same)) : text]);
  }
}

function headerLength(columns: Columns): number {
  return [...csvPieces(Object.fromEntries(Object.keys(columns).map((name) => [name, []])))][0].length;
}

/** Filters standard input as it arrives. Where that cannot be done, it answers nothing and returns the whole input. */
export async function filterAsItArrives(
  model: Model | FittedModel,
  { options, reading: { mlf, ...reading }, format }: Request,
): Promise<DataFile[] | undefined> {
  const program = mlf === undefined ? steppable(model, options) : undefined;
  if (!program) return openData(["-"], { ...reading, mlf });
  const read = (bytes: Buffer, inputFormat?: DataFormat): DataFile =>
    readData(bytes, STANDARD_INPUT, { ...reading, inputFormat, readFile: filesBeside("-") });
  const labels = labelsNamed(program.graph, options.given);
  const openingWarnings: Message[] = [];
  model.startFilter({ given: options.given, onWarning: (warning) => openingWarnings.push(warning) });
  const answersTo = (start: Buffer): Answers | undefined => {
    const inputFormat = linewiseFormat(start, reading);
    if (!inputFormat) return undefined;
    const filter = new RecordFilter(program, (bytes) =>
      bind(program.graph, tablesOf(read(bytes, inputFormat)), labels),
    );
    return new Answers(filter, format, openingWarnings);
  };
  const splitter = new RecordSplitter();
  let held: Buffer[] = [];
  let answers: Answers | undefined;
  let isJudged = false;
  for await (let chunk of process.stdin as AsyncIterable<Buffer>) {
    held = answers?.haveBegun ? [] : held;
    held.push(chunk);
    if (!isJudged && chunk.includes("\n")) {
      chunk = Buffer.concat(held);
      [answers, isJudged] = [answersTo(chunk), true];
    }
    await answers?.take(splitter.push(chunk));
  }
  await answers?.take(splitter.end());
  return answers?.haveBegun ? undefined : [read(Buffer.concat(held), reading.inputFormat)];
}
