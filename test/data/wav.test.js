import fc from "fast-check";
import { expect, test } from "vitest";
import { readWav } from "../../src/data/wav.js";
import { joined, packed, toneFile, wavOf } from "./wav-files.js";

const VALUES = [0, 256, -32768, 12800];
const times = (factor) => VALUES.map((value) => value * factor);
const samplesOf = (bytes) => [...readWav(bytes).samples];

test.each([
  ["8 bits", VALUES.map((value) => value / 256 + 128), { size: 1 }],
  ["16 bits", packed("Int16", VALUES), {}],
  ["big-endian", packed("Int16", VALUES, false), { little: false }],
  ["24 bits", packed("Int32", times(65536)).filter((_, i) => i % 4 > 0), { size: 3 }],
  ["32 bits", packed("Int32", times(65536)), { size: 4 }],
  ["floats", packed("Float32", times(1 / 32768)), { encoding: 3, size: 4 }],
  ["extensible doubles", packed("Float64", times(1 / 32768)), { encoding: 3, size: 8, extensible: true }],
  ["two channels", packed("Int16", [-5, 5, 0, 512, -32768, -32768, 25600, 0]), { channels: 2 }],
  ["a size left unknown", packed("Int16", VALUES), { declared: 0xffffffff }],
])("%s", (_, sound, options) => {
  const bytes = wavOf(sound, options);
  expect(samplesOf(bytes)).toEqual(VALUES);
  expect(samplesOf(joined([0], bytes).subarray(1))).toEqual(VALUES);
});

test("companded samples have the values of G.711", () => {
  expect(samplesOf(wavOf([0xff, 0xfe, 0x80, 0x00], { encoding: 7, size: 1 }))).toEqual([0, 8, 32124, -32124]);
  expect(samplesOf(wavOf([0xd5, 0x55, 0xaa, 0x2a], { encoding: 6, size: 1 }))).toEqual([8, -8, 32256, -32256]);
});

test("a file cut anywhere is refused", () => {
  const bytes = toneFile(20);
  for (let end = 4; end < bytes.length; end++) expect(readWav(bytes.subarray(0, end)).code).toBe("truncated-wav");
});

test("other encodings and values that are not finite are refused", () => {
  expect(readWav(wavOf([1, 2], { encoding: 85 })).fault).toContain("encoding");
  expect(readWav(wavOf(packed("Float32", [0, Number.NaN]), { encoding: 3, size: 4 })).fault).toContain("sample 2");
});

test("a damaged header gives finite samples or a fault", () => {
  const changes = fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { maxLength: 4 });
  const property = fc.property(changes, (pairs) => {
    const bytes = toneFile(20);
    for (const [at, byte] of pairs) bytes[at] = byte;
    const wav = readWav(bytes);
    return "fault" in wav || wav.samples.every(Number.isFinite);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
