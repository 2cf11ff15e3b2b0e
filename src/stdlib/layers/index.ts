import { activationLayers } from "./activations.js";
import { pool } from "./bands.js";
import { conv, conv2d } from "./convolution.js";
import { linear, mlp } from "./dense.js";
import { dropout } from "./dropout.js";
import { embedding } from "./embedding.js";
import type { Layer } from "./layer.js";
import { bilstm, lstm } from "./recurrent.js";
import { subsample } from "./subsample.js";

const all: Layer[] = [
  linear,
  mlp,
  ...activationLayers,
  lstm,
  bilstm,
  conv,
  conv2d,
  pool,
  embedding,
  dropout,
  subsample,
];

export const layers: ReadonlyMap<string, Layer> = new Map(all.map((entry) => [entry.name, entry]));

export function layerNamed(name: string): Layer {
  const found = layers.get(name);
  if (!found) throw new Error(`there is no layer ${name}`);
  return found;
}
