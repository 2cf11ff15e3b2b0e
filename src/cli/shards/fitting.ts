import { compile } from "../../api/model.js";
import type { FitOptions } from "../../api/options.js";
import type { Answer, Round } from "../../api/shards/rounds.js";
import { Shards } from "../../api/shards/shards.js";
import { readImport, readText } from "../files.js";
import { type Finished, finished } from "../finished-fit.js";
import type { Reading } from "../input.js";
import { opened, type Piece } from "./pieces.js";

/** A fit on shards, as plain data. */
export interface FitRequest {
  file: string;
  set?: Record<string, number>;
  json?: boolean;
  reading: Reading;
  pilot: Piece[];
  options: FitOptions;
}

export async function fitOnShards(
  { file, set, json, reading, pilot, options }: FitRequest,
  watchers: FitOptions,
  reduced: (round: Round) => Answer,
): Promise<Finished> {
  const model = compile(readText(file), { file, constants: set, readImport });
  const fitted = await model.fitOn(opened(pilot, reading), { ...options, ...watchers }, new Shards(reduced));
  return finished(fitted, json);
}
