import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { compile, loadFit, readCsv, toCsv } from "../../src/api/index.js";
import { fragmentOf } from "../../src/playground/share.js";
import { textFile } from "../../src/playground/work.js";
import { range } from "../support/numbers.js";
import { browserPath } from "./browser.js";
import { usePlayground } from "./page.js";

const open = usePlayground();
const eventually = (read) => expect.poll(read, { timeout: 60_000 });

const LEVELS = "model Levels {\n  data y: real\n  state s: {low, high} ~ Markov()\n  emit y ~ Normal() per s\n}\n";
const TABLE = `note,y\n${range(60)
  .map((t) => `row ${t},${(t % 20 < 10 ? 0 : 8) + Math.sin(t)}`)
  .join("\n")}\n`;
const WORK = { source: LEVELS, files: [textFile("levels.csv", TABLE)], method: "", seed: 0, view: "plan" };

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

// Loading the page costs more than most of these tests, so they share a visit. Each brings its own work.
describe.skipIf(!browserPath)("in a browser", () => {
  let user;
  let page;
  let welcome;
  beforeAll(async () => {
    user = await open();
    page = user.page;
    welcome = await user.status("fitted");
  });
  const withLevels = () => user.fitAfter(() => user.follow(fragmentOf(WORK).fragment));

  test("the first load shows a real example, with the library's own fit", async () => {
    const fitted = await compile(readFileSync("examples/seasons.trl", "utf8")).fit(
      readCsv(readFileSync("examples/seattle-weather.csv")),
    );
    expect(welcome).toContain(fitted.logLikelihood.toFixed(2));
    await (await user.view()).locator("canvas").first().waitFor();
    expect(await page.locator(".data th.read").allInnerTexts()).toEqual([
      "temp_max\nread as temp_max",
      "day\nread as day",
    ]);
  });

  test("a mistake is reported as it is typed, its quick fix mends it, and Format lays it out", async () => {
    await withLevels();
    await user.write(LEVELS.replace("~ Normal", "~Normel"));
    const problem = page.locator(".problems .error button");
    expect(await problem.innerText()).toMatch(/line 4.*Normel/);
    await problem.click();
    await page.keyboard.press("ControlOrMeta+.");
    await page.locator(".action-widget").getByText("Normal").waitFor();
    await page.keyboard.press("Enter");
    await problem.waitFor({ state: "detached" });
    expect(await user.fitAfter(() => page.keyboard.press("ControlOrMeta+Enter"))).toContain("Converged");
    await user.press("Format");
    await eventually(() => user.text()).toContain("~ Normal");
  });

  test("an upload is fitted, and the downloads are the library's results", async () => {
    await withLevels();
    const table = TABLE.replace("row 0,0", "row 0,0.5");
    await user.upload({ "mine.csv": table });
    await user.status("outdated");
    await page.getByLabel("Seed").fill("7");
    await user.fitAfter(() => user.press("Fit"));
    const fitted = await compile(LEVELS).fit(readCsv(table), { seed: 7 });
    const [model, fit, decoded, zip] = await user.downloads("Model", "Fit file", "Decoded CSV", "Everything, as a zip");
    expect(loadFit(String(fit)).logLikelihood).toBeCloseTo(fitted.logLikelihood, 8);
    expect(String(decoded)).toBe(toCsv(fitted.decode(readCsv(table))));
    const all = unzipSync(zip);
    expect([String(model), String(Buffer.from(all["model.trl"]))]).toEqual([LEVELS, LEVELS]);
    expect(String(Buffer.from(all["run.sh"]))).toContain("trellis fit model.trl mine.csv --seed 7");
  });

  test("a fit that would run for hours shows its progress, and can be cancelled", async () => {
    const source = LEVELS.replace(/}\n$/, "  fit { em(iterations: 100000000, tolerance: 0) }\n}\n");
    await user.follow(fragmentOf({ ...WORK, source }).fragment);
    await page.locator('.status[data-state="running"]', { hasText: /iteration \d{3}/ }).waitFor();
    await user.press("Cancel");
    await user.status("cancelled");
    await user.write(LEVELS);
    await user.fitAfter(() => user.press("Fit"));
  });

  test("a broken link or file leaves the work alone", async () => {
    await withLevels();
    const link = await user.link();
    await page.goto(link.slice(0, -40));
    await page.getByText("This link is damaged").waitFor();
    await user.upload({ "old.json": '{"format": "trellis-fit", "version": 1' });
    await page.getByText("the fit file is damaged").waitFor();
    await user.upload({ "empty.csv": "" });
    await page.locator(".notice.error", { hasText: "empty.csv" }).waitFor();
    await user.press("Dismiss");
    expect(await user.link()).toBe(link);
  });

  test("an example opens at its view and sets the work aside, and both survive a reload", async () => {
    await withLevels();
    await page.getByLabel("Method").selectOption("viterbi");
    const own = await user.fitAfter(() => user.press("Fit"));
    const link = await user.link();
    await user.press("Examples");
    const outcome = await user.fitAfter(() => page.locator(".card", { hasText: "ARMA" }).first().click());
    await page.reload();
    expect(await user.status("fitted")).toBe(outcome);
    await page.locator('[data-view="residuals"][aria-selected="true"]').waitFor();
    await page.getByText("simulated.csv · 200 frames").waitFor();
    await eventually(() => user.text()).toContain("model Arma");
    await user.press("Examples");
    await page
      .locator(".card", { hasText: /^Levels/ })
      .first()
      .click();
    await eventually(() => user.status("fitted")).toBe(own);
    expect(own).toContain("viterbi");
    expect(await user.link()).toBe(link);
    await user.press("Bring it back");
    await eventually(() => user.text()).toContain("model Arma");
  });

  test("a table can be pasted, simulated from the fit, or cleared and had back", async () => {
    await withLevels();
    await user.press("Paste…");
    await page.getByLabel("Table", { exact: true }).fill("y\tz\n1\t0\n2\t0\n9\t0\n8.5\t0\n1.2\t0");
    await user.press("Use this data");
    await page.getByText("pasted.csv · 5 frames").waitFor();
    await user.press("Simulate…");
    await page.getByLabel("Sequences").fill("2");
    await user.press("Simulate");
    await page.getByText("Simulated data from the fit").waitFor();
    await user.press("Clear");
    await page.getByText("Drop a table").waitFor();
    await user.press("Undo");
    await page.getByText("simulated.csv · 600 frames in 2 sequences").waitFor();
  });

  test("a table that the model does not read gets a model of its own", async () => {
    await withLevels();
    await user.upload({ "sales.csv": TABLE.replace("note,y", "note,Net sales") });
    expect(await user.fitAfter(() => user.press("Write one that does"))).toContain("Converged");
    await page.locator(".data th.read", { hasText: "Net sales" }).waitFor();
  });

  test("recordings are read with a manifest, or without one", async () => {
    const source =
      'model Tones {\n  data sound: audio from "path"\n  let x = mfcc(sound)\n  latent pitch: 1..2 ~ Categorical()\n  emit x ~ Normal() per pitch\n}\n';
    await user.fitAfter(() =>
      user.upload({ "tones.trl": source, "a.wav": tone(300), "b.wav": tone(1200), "c.wav": tone(310) }),
    );
    await page.locator(".data .about", { hasText: "in 3 sequences" }).waitFor();
    await user.upload({ "list.csv": "path\ntakes/a.wav\ntakes/b.wav\n" });
    await page.locator(".data .about", { hasText: "in 2 sequences" }).waitFor();
  });

  test("markup in a model, its data and a link stays text in every view", async () => {
    const markup = `<img src=x onerror="window.ran=1"></script>'&amp;`;
    const cell = `"${markup.replaceAll('"', '""')}"`;
    const source = `model Marked {\n  data w: symbol from ${JSON.stringify(markup)}\n  state s: symbol from "s" ~ Markov()\n  emit w ~ Categorical() per s\n}\n`;
    const files = [textFile("<b>.csv", `${cell},s\n${`${cell},${cell}\nb,b\nb,${cell}\n`.repeat(5)}`)];
    await user.fitAfter(() => user.follow(fragmentOf({ ...WORK, source, files }).fragment));
    for (const title of await user.tabs())
      expect(await (await user.view(title)).locator("img, script, .problem").count(), title).toBe(0);
    expect(await (await user.view("Parameters")).innerText()).toContain(markup);
    expect(await page.locator(".data th").first().innerText()).toContain(markup);
    expect(await page.evaluate(() => window.ran)).toBeUndefined();
  });

  // Users' browsers hold such records, so the fixture may not change.
  test("work that version 1 stored opens whole, and that of a later version is left alone", async () => {
    const stored = JSON.parse(readFileSync("test/fixtures/playground/browser-v1.json", "utf8"));
    await page.evaluate(async (text) => {
      const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
      const records = JSON.parse(text, (key, value) => (key === "bytes" ? bytesOf(value) : value));
      for (const [key, value] of Object.entries(records.localStorage)) localStorage.setItem(key, JSON.stringify(value));
      const { target } = await new Promise((onsuccess) => Object.assign(indexedDB.open("keyval-store"), { onsuccess }));
      const transaction = target.result.transaction("keyval", "readwrite");
      for (const [key, value] of Object.entries(records.indexedDB)) transaction.objectStore("keyval").put(value, key);
      await new Promise((oncomplete) => Object.assign(transaction, { oncomplete }));
    }, JSON.stringify(stored));
    await page.reload();
    expect(await user.status("fitted")).toBe(stored.indexedDB["trellis.files"].fit.outcome);
    expect(await (await user.view()).innerText()).toContain("y.mean");
    await page.getByText("größe.csv · 1 other file · 24 frames").waitFor();
    expect([await page.getByLabel("Method").inputValue(), await page.getByLabel("Seed").inputValue()]).toEqual([
      "viterbi",
      "-3",
    ]);
    await user.press("Examples");
    await user.fitAfter(() => page.locator(".card", { hasText: /^Earlier.*few\.csv/ }).click());

    await page.evaluate(() => localStorage.setItem("trellis.work", '{"version":2}'));
    await withLevels();
    await page.getByText("work from a later version").waitFor();
    expect(await page.evaluate(() => localStorage.getItem("trellis.work"))).toBe('{"version":2}');
  });

  test("a version 1 link opens for someone else, on a phone in the dark, with tabs that follow the keyboard", async () => {
    const link = readFileSync("test/fixtures/playground/link-v1.txt", "utf8").trim();
    const friend = await open(`#${link}`, { viewport: { width: 390, height: 800 }, colorScheme: "dark" });
    const { page } = friend;
    expect(await friend.status("fitted")).toMatch(/^viterbi.*-34\.17/);
    const titles = await friend.tabs();
    await page.locator('[data-view="parameters"][aria-selected="true"]').press("Home");
    for (const title of titles) {
      await page.locator('[aria-selected="true"]', { hasText: title }).waitFor();
      await friend.view();
      expect(await page.evaluate(() => document.documentElement.scrollWidth), title).toBe(390);
      await page.keyboard.press("ArrowRight");
    }
    expect(await page.locator("html").getAttribute("data-theme")).toBe("dark");
    await friend.press("Light");
    await page.reload();
    expect(await page.locator("html").getAttribute("data-theme")).toBe("light");
  });
});
