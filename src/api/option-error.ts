import { quoted } from "../diagnostics/wording.js";

/** A fault in a call, rather than in a model or its data. */
export class OptionError extends TypeError {
  constructor(
    readonly option: string,
    readonly fault: string,
  ) {
    super(`the option ${quoted(option)} ${fault}`);
  }
}
