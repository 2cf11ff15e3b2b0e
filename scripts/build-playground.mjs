import { relative } from "node:path";
import { build } from "vite";

/** Builds the static site into dist/playground. Returns the files that went into it. */
export async function buildPlayground() {
  const inputs = new Set();
  const noteInputs = () => ({
    name: "note-inputs",
    generateBundle(_, bundle) {
      for (const id of Object.values(bundle).flatMap(({ moduleIds }) => moduleIds ?? []))
        inputs.add(relative(".", id).replaceAll("\\", "/"));
    },
  });
  await build({
    configFile: false,
    root: "src/playground",
    base: "./",
    logLevel: "warn",
    plugins: [noteInputs()],
    worker: { format: "es", plugins: () => [noteInputs()] },
    build: {
      outDir: "../../dist/playground",
      emptyOutDir: true,
      target: "es2023",
      // An older target would rewrite light-dark().
      cssTarget: ["chrome123", "firefox120", "safari17.5"],
      minify: !process.env.TRELLIS_DEBUG,
      reportCompressedSize: false,
      chunkSizeWarningLimit: Number.POSITIVE_INFINITY,
    },
  });
  return [...inputs];
}
