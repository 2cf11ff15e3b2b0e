import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { compileModel, warpedUnits } from "../../reproduce/warped-units.mjs";
import * as trellis from "../../src/api/index.js";
import { loop, model, NETS, randomRows } from "./support.js";

const read = (name) => readFileSync(new URL(`../../src/stdlib/models/hmm-vae/${name}.trl`, import.meta.url), "utf8");
const rows = warpedUnits({ units: 3, utterances: 10, segments: 6, seed: 4 });

function fitted(name, options, { edit = (text) => text, data = rows, ...constants } = {}) {
  return compileModel(trellis, read, name, {
    isSimulated: true,
    constants: {
      ...(name !== "gmm-hmm" && { Hidden: 12, Code: 3, Noise: 0.1 }),
      ...(name !== "vae" && { Units: 6 }),
      ...constants,
    },
    edit: (text) => edit(text).replace(/(svi|autoencode)\(\)/, `$1(${options})`),
  }).fit(data, { iterations: 15, restarts: 1 });
}

describe("the card's models", () => {
  const sticks = (text) => text.replace("DirichletProcess", "StickBreaking");
  it.each([
    ["gmm-hmm", ""],
    ["hmm-vae", "rate: 0.01"],
    ["hmm-vae", "rate: 0.01, codes: drawn"],
    ["bayesian", "netRate: 0.01"],
    ["bayesian", "netRate: 0.01, start: random, codes: drawn"],
    ["bayesian", "netRate: 0.01, paths: best", sticks],
    ["bayesian-full", "netRate: 0.01, start: clusters"],
  ])("%s(%s) finds the units", async (name, options, edit) => {
    const fit = await fitted(name, options, { edit });
    expect(fit.result.trace.at(-1)).toBeGreaterThan(fit.result.trace[0]);
    const { nmi } = fit.evaluate(rows, { against: "phone" });
    expect(nmi).toBeGreaterThan(0.5);
  });

  it("raises a plain VAE's bound", async () => {
    const { trace } = (await fitted("vae", "rate: 0.01")).result;
    expect(trace.at(-1) - trace[0]).toBeGreaterThan(10 * rows.length);
  });

  const labelled = (text) => text.replace("unit: 1..Units", 'unit: {p1, p2, p3} from "phone"');
  it.each(["", ", start: labels"])("learns from labels on half of the sequences%s", async (start) => {
    const data = rows.map((row) => (row.sequence > 5 ? { ...row, phone: null } : row));
    const { unit } = (await fitted("hmm-vae", `rate: 0.01${start}`, { edit: labelled, data })).decode(rows);
    expect(unit.filter((value, t) => value === rows[t].phone).length / rows.length).toBeGreaterThan(0.8);
  });
});

describe("a fit with a guide", () => {
  const few = randomRows(3, 12);
  const compiled = (stage = "") => trellis.compile(model(NETS, loop(2), stage));

  it.each(["autoencode", "svi"])("by %s is saved and loaded whole, and repeats with its seed", async (method) => {
    const fit = await compiled().fit(few, { method, iterations: 3 });
    const loaded = trellis.loadFit(fit.save());
    expect(loaded.score(few)).toEqual(fit.score(few));
    expect(loaded.score(few, { draws: 0 }).logLikelihood).toBeCloseTo(fit.logLikelihood, 6);
    expect(loaded.decode(few)).toEqual(fit.decode(few));
    expect(fit.summary()).toContain("bound on the log-likelihood");
    expect((await compiled().fit(few, { method, iterations: 3 })).params).toEqual(fit.params);
  });

  it.each(["autoencode(rate: 1000)", "svi(netRate: 1000)"])("keeps good weights when %s diverges", async (stage) => {
    const warnings = [];
    const fit = await compiled(`fit { ${stage} }`).fit(few, { onWarning: ({ code }) => warnings.push(code) });
    expect(warnings).toContain("diverged");
    expect(Number.isFinite(fit.score(few).logLikelihood)).toBe(true);
  });

  it("says what is approximate, and refuses what cannot apply", async () => {
    const fit = await compiled().fit(few, { iterations: 1 });
    expect(fit.explain()).toContain("guide: approximate");
    const queries = [
      () => fit.sample({ length: 3 }),
      () => fit.forecast(few, { steps: 1 }),
      () => fit.residuals(few),
      () => fit.startFilter(),
      () => fit.emit("js"),
    ];
    for (const query of queries) expect(query).toThrow("known only through its guide");
    for (const method of ["em", "lbfgs", "gibbs", "vb"])
      await expect(compiled().fit(few, { method })).rejects.toThrow("cannot train the guide of `x`");
  });

  const STATE = "state x: real[2] ~ Normal()";
  it.each([
    [[NETS, "state x: real[3] ~ Normal()"], "must be real[3], but this is real[2]"],
    [[NETS, "state x: real ~ Normal()"], "is for a vector"],
    [[NETS, "latent x: real[2] ~ Normal()"], "is for a continuous `state`"],
    [[NETS, "state x: real[2] ~ Normal(x[t-1])"], "discrete values alone"],
    [[NETS.replace(", variance: exp(spread(y))", ""), STATE], "its spread from a net"],
    [[NETS.replace("centre(y)", "centre(x)"), STATE], "in terms of itself"],
    [[NETS.replace("decoder(x)", ""), STATE], "nothing to learn"],
    [[NETS, STATE, "guide x ~ Normal()"], "two guides"],
    [[NETS, STATE, "emit x ~ Normal()"], "is not data"],
    [[NETS, STATE, "state z: real ~ Normal(z[t-1])"], "continuous and has none"],
    [["data y: real[2]\nemit y ~ Normal()\nfit { svi(codes: drawn) }"], "is for a model with a `guide`"],
    [["data y: real[2]\nemit y ~ Normal()\nfit { autoencode() }"], "there is none"],
  ])("refuses mistake %#", async (statements, message) => {
    await expect(async () => trellis.compile(model(...statements)).fit(few)).rejects.toThrow(message);
  });
});
