import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBase91, encodeBase91 } from "../../src/base/byte-text.js";
import { fromDenseText, toDenseText } from "../../src/base/dense-text.js";
import { pack } from "../../src/base/pack.js";
import { unpack } from "../../src/base/unpack.js";
import { packedRoutines, routinesBinary } from "../../src/linalg/routines.built.js";

test("any bytes come back as they were", () => {
  const repeated = fc.array(fc.tuple(fc.uint8Array({ maxLength: 12 }), fc.nat(120)), { maxLength: 20 });
  fc.assert(
    fc.property(repeated, (runs) => {
      const bytes = Uint8Array.from(
        runs.flatMap(([run, times]) => Array.from({ length: times }, () => [...run]).flat()),
      );
      expect(Buffer.compare(unpack(pack(bytes)), bytes)).toBe(0);
    }),
  );
});

test("a repeat beyond the window, in noise, comes back too", () => {
  let state = 1;
  const noise = Uint8Array.from({ length: 70_000 }, () => (state = (48271 * state) % 2147483647) >> 9);
  const bytes = Buffer.concat([noise, noise.subarray(0, 9000)]);
  expect(Buffer.compare(unpack(pack(bytes)), bytes)).toBe(0);
});

test("base 91 gives back any bytes, and needs no escapes in a string", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40, size: "max" }), (bytes) => {
      const text = encodeBase91(bytes);
      expect(JSON.stringify(text)).toBe(`"${text}"`);
      expect(decodeBase91(text).subarray(0, bytes.length)).toEqual(bytes);
    }),
  );
});

test("dense text gives back any bytes", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300, size: "max" }), (bytes) => {
      expect(fromDenseText(toDenseText(bytes))).toEqual(bytes);
    }),
    { numRuns: 20 },
  );
  const same = new Uint8Array(3000).fill(255);
  expect(fromDenseText(toDenseText(same))).toEqual(same);
});

test("a page's routines are some of all, with every one that kernels import", () => {
  const exportsOf = (bytes: BufferSource): string[] =>
    WebAssembly.Module.exports(new WebAssembly.Module(bytes)).map(({ name }) => name);
  const [all, packed] = [Buffer.from(routinesBinary, "base64"), fromDenseText(packedRoutines)];
  expect(exportsOf(packed)).toEqual(exportsOf(all));
  expect(packed.length).toBeLessThan(all.length / 2);
});
