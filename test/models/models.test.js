import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { check, compile, format } from "../../src/api/index.js";
import { newModel } from "../../src/cli/actions/new.js";
import { UsageError } from "../../src/cli/usage-error.js";
import { standardModels } from "../../src/stdlib/models/index.js";

// biome-ignore format: a model a line
const TRUTHS = {
  "local-level": { "level.variance": 30, "y.variance": 200 },
  "trend-season": { "level.variance": 2, "slope.variance": 0.1, "season.variance": 0.5, "y.variance": 3 },
  arma: { mean: 50, ar: 0.7, ma: 0.4, "shock.variance": 4 },
  "dynamic-factor": { mean: [10, -5, 3, 20], loading: [1, 2, -1.5, 0.7], ar: 0.7, "y.variance": [0.5, 1, 2, 0.8] },
  tracking: { drift: 0.2, noise: 9 },
  "switching-ar": { "regime.trans": [[0.8, 0.2], [0.1, 0.9]], mean: [-1, 2], ar: [0.3, -0.2, -0.25, 0.2], "y.variance": 0.5 },
  "switching-dynamics": {
    "regime.trans": [[0.98, 0.02], [0.03, 0.97]], drift: [-0.3, 2], ar: [0.9, 0.5], "z.variance": [0.3, 4], "y.variance": 1,
  },
  "animal-movement": {
    "behaviour.trans": [[0.9, 0.1], [0.2, 0.8]], "step.mean": [0.4, 3], "step.sd": [0.35, 2], "step.zero": [0.1, 0],
    "angle.mean": [-2.7, 0.2], "angle.concentration": [1, 3],
  },
};

const flat = (value) => [value].flat(2);

test("every model file is embedded", () => {
  const files = readdirSync("src/stdlib/models").filter((file) => file.endsWith(".trl"));
  expect([...standardModels.keys()].map((name) => `${name}.trl`)).toEqual(files.sort());
});

describe.each([...standardModels])("%s", (name, { source }) => {
  test("is canonical, and has no warnings", () => {
    expect(format(source)).toBe(source);
    expect(check(source)).toEqual([]);
  });

  test("recovers the parameters that simulated its data, untuned", async () => {
    const truth = TRUTHS[name];
    const chain = { "animal-movement": "behaviour", "switching-dynamics": "regime" }[name];
    const given = { ...truth, ...(chain && { [`${chain}.start`]: [0.5, 0.5] }) };
    const inits = Object.entries(given).map(([key, value]) => `init ${key} = ${JSON.stringify(value)}\n`);
    const generator = compile(source.replace(/}\n$/, `${inits.join("")}}\n`));
    const data = generator.sample({ length: name === "local-level" ? 15_000 : 3000, seed: 1 });
    const fitted = await compile(source).fit(data, { threads: 1 });
    expect(fitted.result.converged).toBe(true);
    expect(fitted.logLikelihood).toBeGreaterThan(generator.score(data).logLikelihood);
    for (const [key, value] of Object.entries(truth)) {
      const sign = key === "loading" ? Math.sign(fitted.params.loading[0]) : 1;
      flat(value).forEach((expected, i) => {
        const miss = Math.abs(sign * flat(fitted.params[key])[i] - expected);
        expect(miss, `${key} = ${fitted.params[key]}`).toBeLessThan(0.03 + 0.2 * Math.abs(expected));
      });
    }
  });
});

describe("`trellis new`", () => {
  async function printed(...call) {
    const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    await newModel(...call);
    return write.mock.calls.join("");
  }

  test("lists the models", async () => {
    expect(await printed(undefined, {})).toMatch(/^animal-movement +An animal's.*\narma +ARMA/);
  });

  test("prints a model", async () => {
    expect(await printed("arma", { output: "-" })).toBe(standardModels.get("arma").source);
  });

  test("writes a file, and never replaces one", async () => {
    const folder = mkdtempSync(join(tmpdir(), "trellis-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const output = join(folder, "m.trl");
    await newModel("arma", { output });
    await expect(newModel("tracking", { output })).rejects.toThrow(UsageError);
    expect(readFileSync(output, "utf8")).toBe(standardModels.get("arma").source);
  });

  test.each([
    ["local-levle", /did you mean `local-level`/],
    ["season", /did you mean `trend-season`/],
    ["constructor", /choose from `animal-movement`/],
  ])("suggests a name for %s", async (name, message) => {
    await expect(newModel(name, {})).rejects.toThrow(message);
  });
});
