import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, posix, resolve } from "node:path";
import { build, transform } from "esbuild";
import { parseAst } from "vite";

const FOLDER = "src/report/standalone";
const NUMERICS = resolve(FOLDER, "parts/numerics.ts");
const LIBRARIES = [`${FOLDER}/parts`, "src/stdlib/distributions", "src/stdlib/functions"];
/** What the standard library's objects hold for compiling, fitting and sampling. Scoring reads none of it. */
const UNUSED_KEYS = new Set(
  `doc uses shape alias isAffineIn derivatives backward gradient addGradient slope addSlope evidence exponential
   sample marginal guess`.split(/\s+/),
);

const childrenOf = (node) =>
  Object.entries(node).flatMap(([key, value]) =>
    [value]
      .flat()
      .filter((child) => child?.type)
      .map((child) => [key, child]),
  );

function withoutUnusedKeys(code) {
  const cuts = (node, parent) =>
    parent?.type === "ObjectExpression" && UNUSED_KEYS.has(node.key?.name)
      ? [[node.start, node.end + code.slice(node.end).match(/^\s*,|/)[0].length]]
      : childrenOf(node).flatMap(([, child]) => cuts(child, node));
  const ordered = cuts(parseAst(code)).sort(([a], [b]) => b - a);
  return ordered.reduce((rest, [start, end]) => rest.slice(0, start) + rest.slice(end), code);
}

/** Strips the standard library down to its densities, and puts the parts' own numerics in the place of packages. */
const densitiesAlone = {
  name: "densities-alone",
  setup(bundler) {
    const swap = (filter, contentsFor) =>
      bundler.onResolve({ filter }, ({ path, importer, namespace }) =>
        namespace === "swapped"
          ? undefined
          : { ...contentsFor(resolve(dirname(importer), path)), namespace: "swapped" },
      );
    const numerics = JSON.stringify(NUMERICS);
    for (const [name, own] of Object.entries({ gammaln: "logGamma", digamma: "digamma" }))
      swap(new RegExp(`-special-${name}$`), () => ({
        path: name,
        pluginData: `export { ${own} as default } from ${numerics}`,
      }));
    swap(/numerics\/covariance\.js$/, (path) => ({
      path: "covariance",
      pluginData: `export * from ${JSON.stringify(path)}; export { factorCovariance } from ${numerics}`,
    }));
    bundler.onLoad({ filter: /./, namespace: "swapped" }, ({ pluginData }) => ({
      contents: pluginData,
      resolveDir: ".",
    }));
    bundler.onLoad({ filter: /stdlib.(distributions|functions).[^\\/]+\.ts$/ }, async ({ path }) => ({
      contents: withoutUnusedKeys((await transform(readFileSync(path, "utf8"), { loader: "ts" })).code),
    }));
  },
};

/** The bundler gives no local the name of a top-level declaration, so scopes can be ignored. */
function namesIn(node) {
  if (node.type === "Identifier") return [node.name];
  const isLabel = (key) => (key === "key" || key === "property") && !node.computed;
  return childrenOf(node).flatMap(([key, child]) => (isLabel(key) ? [] : namesIn(child)));
}

function declaredBy(node) {
  if (node.type === "ImportDeclaration") return node.specifiers.map(({ local }) => local.name);
  return (node.declarations ?? (node.id ? [node] : [])).flatMap(({ id }) => namesIn(id));
}

/** Bundles all that `compile --emit js` may need as a list of declarations, from which a module takes its own. */
export async function embedStandalone() {
  const files = LIBRARIES.flatMap((folder) =>
    readdirSync(folder)
      .sort()
      .filter((file) => file !== "index.ts")
      .map((file) => `${folder}/${file.replace(/\.ts$/, ".js")}`),
  );
  const { outputFiles } = await build({
    stdin: { contents: files.map((file) => `export * from "./${file}";`).join("\n"), resolveDir: "." },
    bundle: true,
    write: false,
    format: "esm",
    target: "es2022",
    packages: "external",
    plugins: [densitiesAlone],
  });
  const code = outputFiles[0].text.replaceAll("/* @__PURE__ */ ", "");
  const { body } = parseAst(code);
  const statements = body.filter((node) => declaredBy(node).length > 0);
  const positions = new Map(statements.flatMap((node, position) => declaredBy(node).map((name) => [name, position])));
  const declarations = statements.map((node) => ({
    code: node.type === "ImportDeclaration" ? null : code.slice(node.start, node.end).replace(/^var /, "const "),
    uses: [...new Set(namesIn(node).flatMap((name) => positions.get(name) ?? []))],
  }));
  const exports = body
    .flatMap((node) => (node.type === "ExportNamedDeclaration" ? node.specifiers : []))
    .map(
      ({ local, exported }) =>
        `  { value: all.${exported.name}, name: "${local.name}", declaration: ${positions.get(local.name)} },`,
    );
  const lines = [
    'import type { Declaration, Export } from "./linker.js";',
    ...files.map((file, f) => `import * as file${f} from "./${posix.relative(FOLDER, file)}";`),
    `const all = { ${files.map((_, f) => `...file${f}`).join(", ")} };`,
    `export const EXPORTS: Export[] = [\n${exports.join("\n")}\n];`,
    `export const DECLARATIONS: Declaration[] = ${JSON.stringify(declarations, null, 1)};\n`,
  ];
  writeFileSync(`${FOLDER}/parts.generated.ts`, lines.join("\n"));
}
