import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** Writes to dist/types the declarations that the library's entry point reaches, and none of the rest. */
export function buildDeclarations() {
  const all = mkdtempSync(join(tmpdir(), "trellis-types-"));
  try {
    const flags = ["--declaration", "--emitDeclarationOnly", "--stripInternal", "--noCheck", "--outDir", all];
    execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...flags], { stdio: "inherit" });
    const reached = new Set([join("api", "index.d.ts")]);
    for (const file of reached) {
      cpSync(join(all, file), join("dist/types", file));
      for (const [, path] of readFileSync(join(all, file), "utf8").matchAll(/"(\.[^"]*)\.js"/g))
        reached.add(join(dirname(file), `${path}.d.ts`));
    }
  } finally {
    rmSync(all, { recursive: true });
  }
}
