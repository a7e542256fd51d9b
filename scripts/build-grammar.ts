// Compiles grammar/wf.ne into the module that the parser imports.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const nearleyc = createRequire(import.meta.url).resolve("nearley/bin/nearleyc.js");
const grammar = fileURLToPath(new URL("../grammar/wf.ne", import.meta.url));
const compiled = execFileSync(process.execPath, [nearleyc, grammar], { encoding: "utf8" });

writeFileSync(new URL("../src/language/syntax/grammar.built.ts", import.meta.url), `/* eslint-disable */\n${compiled}`);
