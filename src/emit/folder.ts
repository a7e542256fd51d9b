import { format } from "prettier/standalone";
import * as estree from "prettier/plugins/estree";
import * as typescript from "prettier/plugins/typescript";
import { pack } from "../base/pack.js";
import type { Program } from "../compiler/compile.js";
import { ModuleWriter } from "./script/module.js";
import { withoutHangingIndents } from "./script/structures.js";
import { printSimd } from "./wasm/print.js";

function base64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(text);
}

/** The files of one form's folder, by name: a module for each program, and the index. */
export async function printFolder(
  name: string,
  programs: AsyncIterable<Program>,
  simd: boolean,
): Promise<Map<string, string>> {
  const writer = new ModuleWriter();
  const files = [];
  const stems: string[] = [];
  for await (const program of programs) {
    const { cell, order, geometryOrder } = program.layout;
    const stem = `${cell}-p${order}${geometryOrder > 1 ? `-g${geometryOrder}` : ""}`;
    stems.push(stem);
    files.push(writer.addCell(`${stem}.ts`, program));
    if (!simd) continue;
    const kernels = printSimd(program);
    files.push(
      writer.addSimd(`${stem}.simd.ts`, {
        ...kernels,
        code: base64(pack(kernels.code)),
        data: base64(pack(kernels.data)),
      }),
    );
  }
  files.push(writer.addIndex("index.ts", name, stems, simd));
  writer.typeCheck();
  const texts = new Map<string, string>();
  for (const file of files) {
    const source = withoutHangingIndents(file.getFullText());
    const text = await format(source, { parser: "typescript", plugins: [estree, typescript], printWidth: 120 });
    texts.set(file.getBaseName(), text);
  }
  return texts;
}
