import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { compile, loadFit, readCsv, toCsv } from "../../src/api/index.js";
import { range } from "../support/numbers.js";
import { browserPath } from "./browser.js";
import { usePlayground } from "./page.js";

const open = usePlayground();
const eventually = (read) => expect.poll(read, { timeout: 60_000 });

const LEVELS = "model Levels {\n  data y: real\n  state s: {low, high} ~ Markov()\n  emit y ~ Normal() per s\n}\n";
const TABLE = `note,y\n${range(60)
  .map((t) => `row ${t},${(t % 20 < 10 ? 0 : 8) + Math.sin(t)}`)
  .join("\n")}\n`;

async function withLevels() {
  const user = await open();
  await user.status("fitted");
  await user.write(LEVELS);
  await user.upload({ "levels.csv": TABLE });
  await user.page.getByText("60 frames in 1 sequence").waitFor();
  return user;
}

function tone(hertz) {
  const samples = Int16Array.from(
    range(2400),
    (i) => 8000 * Math.sin((2 * Math.PI * hertz * i) / 8000) + 900 * Math.sin(i * i),
  );
  const header = Buffer.from(
    "RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data....",
    "latin1",
  );
  header.writeUInt32LE(36 + samples.byteLength, 4);
  header.writeUInt32LE(samples.byteLength, 40);
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}

describe.skipIf(!browserPath)("in a browser", () => {
  test("the first load shows a real example, with the library's own fit", async () => {
    const user = await open();
    const fitted = await compile(readFileSync("examples/seasons.trl", "utf8")).fit(
      readCsv(readFileSync("examples/seattle-weather.csv")),
    );
    expect(await user.status("fitted")).toContain(fitted.logLikelihood.toFixed(2));
    await (await user.view()).locator("canvas").first().waitFor();
    expect(await user.page.locator(".data th.read").allInnerTexts()).toEqual([
      "temp_max\nread as temp_max",
      "day\nread as day",
    ]);
  });

  test("a mistake is reported as it is typed, and its quick fix mends it", async () => {
    const user = await withLevels();
    await user.write(LEVELS.replace("Normal", "Normel"));
    const problem = user.page.locator(".problems .error button");
    expect(await problem.innerText()).toMatch(/line 4.*Normel/);
    await problem.click();
    await user.page.keyboard.press("ControlOrMeta+.");
    await user.page.locator(".action-widget").getByText("Normal").waitFor();
    await user.page.keyboard.press("Enter");
    await problem.waitFor({ state: "detached" });
    await user.page.keyboard.press("ControlOrMeta+Enter");
    expect(await user.status("fitted")).toContain("Converged");
  });

  test("an upload is fitted, and the downloads are the library's results", async () => {
    const user = await withLevels();
    await user.status("outdated");
    await user.page.getByLabel("Seed").fill("7");
    await user.press("Fit");
    await user.status("fitted");
    const data = readCsv(TABLE);
    const fitted = await compile(LEVELS).fit(data, { seed: 7 });
    expect(loadFit(String(await user.download("Fit file"))).logLikelihood).toBeCloseTo(fitted.logLikelihood, 8);
    expect(String(await user.download("Decoded CSV"))).toBe(toCsv(fitted.decode(data)));
    const all = unzipSync(await user.download("Everything, as a zip"));
    expect(String(Buffer.from(all["model.trl"]))).toBe(LEVELS);
    expect(String(Buffer.from(all["run.sh"]))).toContain("trellis fit model.trl levels.csv --seed 7");
  });

  test("a fit that would run for hours shows its progress, and can be cancelled", async () => {
    const user = await withLevels();
    await user.write(LEVELS.replace(/}\n$/, "  fit { em(iterations: 100000000, tolerance: 0) }\n}\n"));
    await user.press("Fit");
    await eventually(() => user.status("running")).toMatch(/iteration \d{3}/);
    await user.press("Cancel");
    await user.status("cancelled");
    await user.write(LEVELS);
    await user.press("Fit");
    await user.status("fitted");
  });

  test("work survives a reload, and a link carries it to someone else", async () => {
    const user = await withLevels();
    await user.page.getByLabel("Method").selectOption("viterbi");
    await user.press("Fit");
    const outcome = await user.status("fitted");
    const link = await user.link();
    await user.page.reload();
    const friend = await open(link);
    for (const visitor of [user, friend]) {
      expect(await visitor.status("fitted")).toBe(outcome);
      await eventually(() => visitor.text()).toContain("model Levels");
      await visitor.page.getByText("levels.csv · 60 frames").waitFor();
    }
    expect(outcome).toContain("viterbi");
  });

  test("a broken link or file leaves the work alone, and an example sets it aside", async () => {
    const user = await withLevels();
    const { page } = user;
    const link = await user.link();
    await page.goto(link.slice(0, -40));
    await page.getByText("This link is damaged").waitFor();
    await user.upload({ "old.json": '{"format": "trellis-fit", "version": 1' });
    await page.getByText("the fit file is damaged").waitFor();
    await user.upload({ "empty.csv": "" });
    await page.locator(".notice.error", { hasText: "empty.csv" }).waitFor();
    expect(await user.link()).toBe(link);

    await user.press("Examples");
    await page.getByRole("button", { name: "The Nile" }).click();
    await eventually(() => user.text()).toContain("model Nile");
    await page.reload();
    await user.press("Examples");
    await page.getByRole("button", { name: /^Levels/ }).click();
    await eventually(() => user.link()).toBe(link);
  });

  test("a table can be pasted, or simulated from the fit", async () => {
    const user = await withLevels();
    await user.press("Paste…");
    await user.page.getByLabel("Table", { exact: true }).fill("y\tz\n1\t0\n2\t0\n9\t0\n8.5\t0\n1.2\t0");
    await user.press("Use this data");
    await user.page.getByText("pasted.csv · 5 frames").waitFor();
    await user.press("Fit");
    await user.status("fitted");
    await user.press("Simulate…");
    await user.page.getByLabel("Sequences").fill("2");
    await user.press("Simulate");
    await user.page.getByText("simulated.csv · 600 frames in 2 sequences").waitFor();
  });

  test("recordings are read with a manifest, or without one", async () => {
    const user = await open();
    await user.status("fitted");
    const source =
      'model Tones {\n  data sound: audio from "path"\n  let x = mfcc(sound)\n  latent pitch: 1..2 ~ Categorical()\n  emit x ~ Normal() per pitch\n}\n';
    await user.upload({ "tones.trl": source, "a.wav": tone(300), "b.wav": tone(1200), "c.wav": tone(310) });
    await user.page.getByText("in 3 sequences").first().waitFor();
    await user.status("fitted");
    await user.upload({ "list.csv": "path\ntakes/a.wav\ntakes/b.wav\n" });
    await user.page.locator(".data .about", { hasText: "in 2 sequences" }).waitFor();
  });

  test("markup in a model, its data and a link stays text in every view", async () => {
    const markup = `<img src=x onerror="window.ran=1"></script>'&amp;`;
    const cell = `"${markup.replaceAll('"', '""')}"`;
    const source = `model Marked {\n  data w: symbol from ${JSON.stringify(markup)}\n  state s: symbol from "s" ~ Markov()\n  emit w ~ Categorical() per s\n}\n`;
    const author = await open();
    await author.status("fitted");
    await author.upload({
      "marked.trl": source,
      "<b>.csv": `${cell},s\n${`${cell},${cell}\nb,b\nb,${cell}\n`.repeat(5)}`,
    });
    await author.page.getByText("15 frames").first().waitFor();
    const user = await open(await author.link());
    await user.status("fitted");
    await user.page.getByRole("tab", { name: "Parameters" }).waitFor();
    for (const title of await user.page.getByRole("tab").allInnerTexts()) {
      expect(await (await user.view(title)).locator("img, script, .problem").count(), title).toBe(0);
    }
    expect(await (await user.view("Parameters")).innerText()).toContain(markup);
    expect(await user.page.locator(".data th").first().innerText()).toContain(markup);
    expect(await user.page.evaluate(() => window.ran)).toBeUndefined();
  });

  test("on a phone, in the dark, nothing is wider than the screen, and the tabs follow the keyboard", async () => {
    const user = await open(undefined, { viewport: { width: 390, height: 800 }, colorScheme: "dark" });
    const { page } = user;
    await user.status("fitted");
    await page.getByRole("tab", { name: "Parameters" }).waitFor();
    const titles = await page.getByRole("tab").allInnerTexts();
    await page.getByRole("tab", { selected: true }).focus();
    for (const title of titles) {
      await page.getByRole("tab", { name: title, exact: true, selected: true }).waitFor();
      await user.view();
      expect(await page.evaluate(() => document.documentElement.scrollWidth), title).toBe(390);
      await page.keyboard.press("ArrowRight");
    }
    expect(await page.locator("html").getAttribute("data-theme")).toBe("dark");
    await user.press("Light");
    await page.reload();
    expect(await page.locator("html").getAttribute("data-theme")).toBe("light");
  });
});
