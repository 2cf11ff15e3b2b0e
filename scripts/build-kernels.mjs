import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

async function compiled(features) {
  let binary;
  const options = `-O3 --enable ${features} --runtime stub --noAssert --importMemory --noExportMemory --use abort=`;
  const { error, stderr } = await asc.main(
    ["src/kernels/assembly/index.ts", "-o", "kernels.wasm", ...options.split(" ")],
    {
      writeFile: (_, contents) => {
        binary = contents;
      },
    },
  );
  if (error) throw new Error(stderr.toString());
  return Buffer.from(binary).toString("base64");
}

/** Compiles the AssemblyScript kernels, without relaxed SIMD and with it, and embeds the modules in a source file. */
export async function buildKernels() {
  const modules = { KERNELS_BASE64: await compiled("simd"), FUSED_KERNELS_BASE64: await compiled("simd,relaxed-simd") };
  const lines = Object.entries(modules).map(([name, base64]) => `export const ${name}: string =\n  "${base64}";\n`);
  writeFileSync("src/kernels/binary.generated.ts", lines.join(""));
}
