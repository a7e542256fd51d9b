// Builds dist/browser from the same source as dist/, and makes the runtime small in ways that a user's bundler cannot.
import { mkdirSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { build, type BuildOptions, type Metafile } from "esbuild";
import type ts from "typescript";
import { parseScript } from "./browser/edits.js";
import { completing, movingLate, unreadMembers } from "./browser/late-members.js";
import { Messages } from "./browser/messages.js";
import { oneThread } from "./browser/one-thread.js";
import { SharedKeys } from "./browser/shared-keys.js";
import { namingThis, withArrows } from "./browser/shorter-functions.js";

const FOLDER = "dist/browser";
const LIBRARY = `${FOLDER}/index.js`;
const RUNTIME = `${FOLDER}/runtime.js`;
const MESSAGES = `${FOLDER}/library/messages.js`;
const KEYS = `${FOLDER}/library/keys.js`;

/** A built file, and all that it imports. */
function chunksOf(entry: string, { outputs }: Metafile): Set<string> {
  const chunks = new Set([entry]);
  for (const chunk of chunks) for (const { path, external } of outputs[chunk].imports) if (!external) chunks.add(path);
  return chunks;
}

const pathFrom = (importer: string, path: string): string => `./${posix.relative(posix.dirname(importer), path)}`;

function shrinkRuntime(texts: Map<string, string>, metafile: Metafile, internal: ReadonlySet<string>): void {
  const belowMessages = chunksOf(MESSAGES, metafile);
  const chunks = [...chunksOf(RUNTIME, metafile)].filter((path) => !belowMessages.has(path));
  const files = new Map(chunks.map((path) => [path, parseScript(texts.get(path)!)]));
  const rewrite = (change: (file: ts.SourceFile, path: string) => string): void => {
    for (const path of chunks) {
      texts.set(path, change(files.get(path)!, path));
      files.set(path, parseScript(texts.get(path)!));
    }
  };

  const late = unreadMembers([...files.values()], internal);
  const incomplete = chunks.filter((path) => late.some((member) => member.getSourceFile() === files.get(path)));
  const imports = incomplete.map((path) => pathFrom(LIBRARY, path));
  texts.set(LIBRARY, completing(texts.get(LIBRARY)!, imports));
  rewrite((file) => movingLate(file, late));

  const messages = new Messages();
  rewrite((file, path) => messages.takeFrom(file, pathFrom(path, MESSAGES)));
  texts.set(MESSAGES, messages.fill(texts.get(MESSAGES)!));

  const keys = new SharedKeys([...files.values()]);
  rewrite((file, path) => keys.useIn(file, pathFrom(path, KEYS)));
  texts.set(KEYS, keys.table());

  rewrite(namingThis);
  rewrite(withArrows);
}

/** `library` are the options of the build for Node. Without a `program`, the build is quick and its result larger. */
export async function buildBrowser(library: BuildOptions, program?: ts.Program): Promise<void> {
  const options: BuildOptions = {
    ...library,
    outdir: FOLDER,
    // This chooses among the `imports` of package.json.
    conditions: ["browser"],
    inject: ["scripts/browser/short-globals.js"],
  };
  if (!program) return void (await build(options));
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: {
      index: "src/index.ts",
      runtime: "src/runtime.ts",
      "library/messages": "scripts/browser/message-table.js",
    },
    plugins: [oneThread(program)],
    minifySyntax: true,
    metafile: true,
    write: false,
  });
  const paths = Object.keys(metafile.outputs);
  const textOf = (path: string): string => outputFiles.find((f) => f.path.replaceAll("\\", "/").endsWith(path))!.text;
  const texts = new Map(paths.map((path) => [path, textOf(path)]));
  shrinkRuntime(texts, metafile, new Set(Object.values(library.mangleCache!) as string[]));
  mkdirSync(`${FOLDER}/library`, { recursive: true });
  for (const [path, text] of texts) writeFileSync(path, text);
}
