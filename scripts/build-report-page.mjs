import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

/** Embeds the report's script and style in a source file, with the hash by which its policy allows the script. */
export async function buildReportPage() {
  const { outputFiles } = await build({
    entryPoints: ["src/report/page/report-page.ts"],
    bundle: true,
    minify: true,
    target: "es2023",
    outdir: "unwritten",
    write: false,
    banner: { js: `/* This script holds uPlot.\n${readFileSync("node_modules/uplot/LICENSE", "utf8")}*/` },
  });
  // A browser normalises line ends before it hashes.
  const textOf = (end) => outputFiles.find(({ path }) => path.endsWith(end)).text.replaceAll("\r\n", "\n");
  const script = textOf(".js");
  const constants = {
    PAGE_SCRIPT: script,
    PAGE_SCRIPT_HASH: `sha256-${createHash("sha256").update(script).digest("base64")}`,
    PAGE_STYLE: textOf(".css"),
  };
  const lines = Object.entries(constants).map(
    ([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`,
  );
  writeFileSync("src/report/page/bundle.generated.ts", lines.join(""));
}
