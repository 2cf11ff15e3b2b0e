import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

/** Compiles the AssemblyScript kernels and embeds the module in a source file. */
export async function buildKernels() {
  let binary;
  const options = "-O3 --enable simd --runtime stub --noAssert --importMemory --noExportMemory --use abort=";
  const { error, stderr } = await asc.main(
    ["src/kernels/assembly/index.ts", "-o", "kernels.wasm", ...options.split(" ")],
    {
      writeFile: (_, contents) => {
        binary = contents;
      },
    },
  );
  if (error) throw new Error(stderr.toString());
  const base64 = Buffer.from(binary).toString("base64");
  writeFileSync("src/kernels/binary.generated.ts", `export const KERNELS_BASE64: string =\n  "${base64}";\n`);
}
