import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { build } from "esbuild";

// Vitest's own loader reads every imported name through a getter, which makes the numerical tests about twice as slow.
// So the tests' imports of src/ lead to a copy with the types taken out, which Node loads itself.

const [SOURCE, COPY] = [resolve("src"), resolve(".modules")];
/** The playground needs Vite, and the kernels are not TypeScript. */
const NOT_COPIED = /^(\.\.|playground|kernels[\\/]assembly)/;

const filesUnder = (folder, extension) =>
  existsSync(folder) ? readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(extension)) : [];

/** Vitest's global set-up. Only what has changed is written, so that two runs can share the copy. */
export async function setup() {
  const { outputFiles } = await build({
    entryPoints: filesUnder(SOURCE, ".ts")
      .filter((name) => !NOT_COPIED.test(name))
      .map((name) => join(SOURCE, name)),
    outbase: SOURCE,
    outdir: COPY,
    format: "esm",
    target: "es2023",
    sourcemap: true,
    sourcesContent: false,
    write: false,
  });
  const wanted = new Set(outputFiles.map(({ path }) => path));
  for (const name of filesUnder(COPY, ".js"))
    if (!wanted.has(join(COPY, name))) rmSync(join(COPY, name), { force: true });
  for (const { path, text } of outputFiles) {
    if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}

export const nativeModules = {
  name: "native-modules",
  enforce: "pre",
  resolveId(id, importer) {
    if (!importer || !/^\..*\.js$/.test(id)) return undefined;
    const path = relative(SOURCE, resolve(dirname(importer), id));
    return NOT_COPIED.test(path) ? undefined : join(COPY, path);
  },
};
