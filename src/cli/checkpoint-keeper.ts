import { existsSync, renameSync, rmSync, statSync } from "node:fs";
import { parse } from "node:path";
import type { FitOptions } from "../api/options.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { attempt, readText, writeWhole } from "./files.js";

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

export interface CheckpointFlags {
  checkpoint?: string;
  resume?: boolean;
}

/** Looks after one fit's checkpoint file, and turns Ctrl-C into a request to stop. */
export class CheckpointKeeper {
  readonly path: string;
  /** Where the best so far goes, if the fit is interrupted and no output is named. */
  readonly spareOutput: string;
  private isOurs = false;
  private hasFailed = false;
  private exitCode = 0;

  constructor(
    model: string,
    output: string | undefined,
    private readonly flags: CheckpointFlags,
    private readonly say: (text: string) => void,
  ) {
    const isFile = output !== undefined && output !== "-" && (!existsSync(output) || statSync(output).isFile());
    this.path = flags.checkpoint ?? `${isFile ? output : parse(model).name}.checkpoint`;
    this.spareOutput = `${parse(model).name}.interrupted.json`;
  }

  async during<Result>(fit: (options: FitOptions) => Promise<Result>): Promise<Result> {
    const resume = this.earlier();
    const controller = new AbortController();
    const stop = (signal: keyof typeof EXIT_CODES): void => {
      this.exitCode = EXIT_CODES[signal];
      controller.abort();
    };
    for (const signal of Object.keys(EXIT_CODES)) process.on(signal, stop);
    try {
      return await fit({ resume, interrupt: controller.signal, onCheckpoint: (text) => this.save(text) });
    } finally {
      for (const signal of Object.keys(EXIT_CODES)) process.off(signal, stop);
    }
  }

  /** The result is written, so the checkpoint has served. */
  completed(): void {
    if (this.isOurs) attempt("write", this.path, () => rmSync(this.path, { force: true }));
  }

  interrupted(output: string): void {
    const where = output === "-" ? "on standard output" : `in ${quoted(output)}`;
    const next = this.isOurs ? ` Repeat the command with --resume to go on from ${quoted(this.path)}.` : "";
    this.say(`Interrupted. The best fit so far is ${where}.${next}`);
    process.exitCode = this.exitCode;
  }

  private earlier(): FitOptions["resume"] {
    const { path, flags } = this;
    const exists = existsSync(path);
    if (flags.resume && !exists) this.say(`There is no checkpoint ${quoted(path)}, so the fit starts afresh.`);
    if (!flags.resume && exists) {
      const fate = `This fit starts afresh, and moves it to ${quoted(`${path}.old`)} if it needs the name.`;
      this.say(`${quoted(path)} holds an unfinished fit, which --resume would go on with. ${fate}`);
    }
    if (!flags.resume || !exists) return undefined;
    this.isOurs = true;
    return { file: path, source: readText(path) };
  }

  /** A checkpoint that cannot be written is no reason to lose the fit. */
  private save(text: string): void {
    const { path } = this;
    try {
      if (!this.isOurs && existsSync(path)) attempt("write", path, () => renameSync(path, `${path}.old`));
      writeWhole(path, [text]);
      this.isOurs = true;
    } catch (problem) {
      if (!(problem instanceof TrellisError)) throw problem;
      if (!this.hasFailed) this.say(`${problem.message}\nThe fit goes on without this checkpoint.`);
      this.hasFailed = true;
    }
  }
}
