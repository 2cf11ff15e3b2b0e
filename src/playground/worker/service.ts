import { compileOrThrow } from "../../api/compilation.js";
import { readFitFile } from "../../api/fit-file.js";
import {
  type CompileOptions,
  compile,
  type DataFile,
  type FittedModel,
  loadFit,
  type Model,
  type Progress,
  toCsv,
} from "../../api/index.js";
import { viewOf, viewsOf } from "../../api/views.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import type { Graph } from "../../ir/graph.js";
import { planFor } from "../../planner/plan.js";
import type { View, ViewName } from "../../report/views/view.js";
import { type Fit, MODEL_FILE, textFile, type WorkFile } from "../work.js";
import { DataFiles } from "./data-files.js";
import { type Inspection, inspect, unlessRefused } from "./inspection.js";

/** Milliseconds between reports of progress. */
const REPORT_EVERY = 40;

export interface Methods {
  /** The model's own schedule. */
  usual: string;
  choices: { name: string; refusal?: string }[];
}

function fitOf(fitted: FittedModel, source: string): Fit {
  const [, outcome] = fitted.summary().split("\n");
  const { method, trace, elbo, logLikelihood } = fitted.result;
  const figure =
    elbo === undefined ? `Log-likelihood ${logLikelihood.toFixed(2)}` : `Bound on the evidence ${elbo.toFixed(2)}`;
  const warnings = fitted.warnings.map(({ text }) => text);
  return {
    text: fitted.save(),
    source,
    isOutdated: false,
    outcome: `${method}: ${outcome} ${figure}.`,
    warnings,
    trace,
  };
}

/** All that the playground computes. It runs in a worker, on the library that the command line uses. */
export class Service {
  private files = new DataFiles([]);
  private model = { source: "", method: "", seed: 0, isFitted: false };
  private fit: { text: string; loaded?: FittedModel } | undefined;

  setFiles(files: WorkFile[]): void {
    this.files = new DataFiles(files);
  }

  setFit(text: string | undefined): void {
    this.fit = text === undefined ? undefined : { text };
  }

  /** `isFitted` says whether the fit is of this very source. */
  setModel(source: string, method: string, seed: number, isFitted: boolean): void {
    this.model = { source, method, seed, isFitted };
  }

  private get compileOptions(): CompileOptions {
    const readImport: CompileOptions["readImport"] = (path, from) => {
      const bytes = this.files.find(path, from);
      return bytes && { file: path, source: new TextDecoder().decode(bytes) };
    };
    return { file: MODEL_FILE, readImport };
  }

  private compiled(): Model {
    return compile(this.model.source, this.compileOptions);
  }

  private graph(): Graph | undefined {
    return unlessRefused(() => compileOrThrow(this.model.source, this.compileOptions).graph);
  }

  /** The last fit, even if the model has been edited since; without one, the model as it is written. */
  private subject(): Model | FittedModel {
    if (!this.fit) return this.compiled();
    this.fit.loaded ??= loadFit(this.fit.text);
    return this.fit.loaded;
  }

  private tables(): DataFile[] {
    return this.files.tableFiles(this.graph()).map((file) => this.files.read(file));
  }

  private data(): DataFile[] {
    const tables = this.tables();
    return tables.length > 0
      ? tables
      : fail("no-data", "there is no data yet", { help: "drop a file, paste a table, or simulate some" });
  }

  inspect(): Inspection & { methods?: Methods } {
    const graph = this.graph();
    const plan = graph && planFor(graph);
    const methods = plan && {
      usual: plan.schedule.map(({ method }) => method).join(", then "),
      choices: [...plan.refusals].map(([name, refusal]) => ({ name, refusal: refusal?.message })),
    };
    return { ...inspect(this.files, graph), methods };
  }

  /** Throws if a file is no table at all. */
  checkTables(): void {
    this.files.check();
  }

  /** With those that the playground has made up, such as a manifest. */
  tableFiles(): WorkFile[] {
    return this.files.tableFiles(this.graph());
  }

  async runFit(report: (steps: Progress[]) => void): Promise<Fit> {
    const { source, method, seed } = this.model;
    let [steps, reported]: [Progress[], number] = [[], 0];
    const onProgress = (progress: Progress): void => {
      steps.push(progress);
      if (performance.now() - reported < REPORT_EVERY) return;
      report(steps);
      [steps, reported] = [[], performance.now()];
    };
    return fitOf(await this.compiled().fit(this.data(), { method: method || undefined, seed, onProgress }), source);
  }

  /** A fit file, as the work that made it. */
  openFit(text: string, name: string): { fit: Fit; imports: WorkFile[] } {
    const { file, sources, imports } = readFitFile(text, name).recipe;
    return {
      fit: fitOf(loadFit(text, name), sources[file]),
      imports: imports.map(({ path, file: found }) => textFile(path, sources[found])),
    };
  }

  views(): ViewName[] {
    return viewsOf(
      this.subject(),
      unlessRefused(() => this.data()),
    );
  }

  view(id: string): View {
    return viewOf(
      this.subject(),
      unlessRefused(() => this.data()),
      id,
    );
  }

  decoded(): string {
    return toCsv(this.subject().decode(this.data()));
  }

  /** From the fit of this model; or else from its `init` and `fix` values; or else from its priors. */
  simulate(length: number, count: number): { table: string; from: string } {
    const { isFitted, seed } = this.model;
    const model = isFitted ? this.subject() : this.compiled();
    const options = { length, count, seed };
    const attempt = (more: object): string => {
      try {
        return toCsv(model.sample({ ...options, ...more }));
      } catch (problem) {
        const needsCovariates = problem instanceof TrellisError && problem.diagnostics[0].code === "missing-covariate";
        if (!needsCovariates || this.tables().length === 0) throw problem;
        return toCsv(model.sample({ seed, covariates: this.tables(), ...more }));
      }
    };
    try {
      return { table: attempt({}), from: isFitted ? "the fit" : "the model's own values" };
    } catch (problem) {
      const isOpen =
        problem instanceof TrellisError && ["not-fitted", "no-symbols"].includes(problem.diagnostics[0].code);
      const table = isOpen && unlessRefused(() => attempt({ prior: true, like: unlessRefused(() => this.data()) }));
      if (!table) throw problem;
      return { table, from: "the priors" };
    }
  }
}
