import { createHash } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { buildDeclarations } from "./build-declarations.mjs";
import { buildKernels } from "./build-kernels.mjs";
import { buildPlayground } from "./build-playground.mjs";
import { buildReportPage } from "./build-report-page.mjs";
import { embedModels } from "./embed-models.mjs";
import { embedStandalone } from "./embed-standalone.mjs";
import { licenceNotices } from "./licence-notices.mjs";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));

/** Tells builds apart, so that only equal ones share a fit's work. */
function sourceHash() {
  const hash = createHash("sha256");
  const files = readdirSync("src", { recursive: true }).map((name) => `src/${name.replaceAll("\\", "/")}`);
  for (const file of files.filter((name) => name.endsWith(".ts") && !name.includes("generated.")).sort())
    hash.update(readFileSync(file, "utf8").replaceAll("\r\n", "\n"));
  return hash.digest("hex").slice(0, 12);
}

/** Each special function sets up dozens of modules, so it does that at its first call rather than at start-up. */
const lazySpecialFunctions = {
  name: "lazy-special-functions",
  setup(bundler) {
    bundler.onResolve({ filter: /^@stdlib\/math-base-special-/ }, ({ path, kind }) =>
      kind === "import-statement" ? { path, namespace: "lazy" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `let loaded; export default (...values) => (loaded ??= require("${path}"))(...values);`,
      resolveDir: ".",
    }));
  },
};

// Libraries are bundled: a few files load much faster than hundreds, and the package needs nothing else.
const shared = {
  bundle: true,
  format: "esm",
  target: "es2023",
  outdir: "dist",
  metafile: true,
  minify: !process.env.TRELLIS_DEBUG,
  plugins: [lazySpecialFunctions],
  logLevel: "warning",
  define: { TRELLIS_VERSION: JSON.stringify(version), TRELLIS_BUILD: JSON.stringify(sourceHash()) },
};

embedModels();
await embedStandalone();
await buildKernels();
await buildReportPage();
rmSync("dist", { recursive: true, force: true });
const results = await Promise.all([
  build({
    ...shared,
    platform: "node",
    mainFields: ["module", "main"],
    splitting: true,
    entryPoints: {
      trellis: "src/cli/main.ts",
      // The tests call the command line through this, where they need no process of its own.
      call: "src/cli/call.ts",
      node: "src/api/node-index.ts",
      worker: "src/runtime/parallel/node-worker.ts",
      "shard-thread": "src/cli/shards/thread.ts",
    },
    // These are optional, and loaded only for a queue.
    external: ["bullmq", "ioredis"],
    // Bundled CommonJS libraries require Node's own modules.
    banner: {
      js: 'import{createRequire as __requireFrom}from"node:module";const require=__requireFrom(import.meta.url),__filename=import.meta.url;',
    },
  }),
  build({ ...shared, platform: "browser", entryPoints: { index: "src/api/index.ts" } }),
]);
const playgroundInputs = await buildPlayground();
chmodSync("dist/trellis.js", 0o755);
writeFileSync(
  "dist/THIRD-PARTY-NOTICES.txt",
  licenceNotices([...results.flatMap(({ metafile }) => Object.keys(metafile.inputs)), ...playgroundInputs]),
);
buildDeclarations();
