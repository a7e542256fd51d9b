// Every command and its flags. A command's own code loads only when it runs.
import { Command } from "commander";
import { VERSION } from "../api/package.built.js";
import { addProblemFlags, repeated } from "./flags.js";
import { print, printError } from "./terminal.js";

const FORM = "a .wf file, or the name of a shipped form such as cghdg";

export function commands(): Command {
  const fcc = new Command("fcc")
    .description("A finite-element form compiler.")
    .version(VERSION)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => print(text.trimEnd()),
      outputError: (text) => printError(text.replace(/^error: /, "").trimEnd()),
    })
    .addHelpText("after", "\nExample:\n  fcc solve cghdg --mesh tri:16x16 --order 3 --set f=1");
  const command = (name: string, description: string, example: string): Command =>
    fcc.command(name).description(description).addHelpText("after", `\nExample:\n  ${example}`);

  addProblemFlags(
    command(
      "solve",
      "solve a form on a mesh",
      "fcc solve cghdg --mesh plate.msh --order 4 --patches 8 --set f=1 --out u.vtu",
    ),
  )
    .argument("<form>", FORM)
    .option("--order <p>", "the polynomial order (default: 2)")
    .addOption(repeated("--out <file>", "write a .vtu, .svg or .html file"))
    .action(async (form, flags) => (await import("./solve.js")).runSolve(form, flags));

  command("compile", "generate TypeScript kernels", "fcc compile cghdg --cell tri,quad --order 1..4 --simd")
    .argument("<form>", FORM)
    .option("--cell <cells>", "tri, quad, tet or hex, with commas between (default: the form's)")
    .option("--order <orders>", "such as 3 or 1..4 (default: the form's)")
    .option("--geometry <orders>", "geometric orders, for curved cells: 1,2 (default: 1)")
    .addOption(repeated("--set <name=value>", "build a number or expression in, as a datum's default"))
    .option("--quadrature <degree>", "the least degree of every rule")
    .option("--out <folder>", "where the form's folder goes", "generated")
    .option("--simd", "add the WebAssembly kernels")
    .option("--check", "write nothing, and fail if the files are stale")
    .option("--json", "print one JSON object")
    .action(async (form, flags) => (await import("./compile.js")).runCompile(form, flags));

  command("mesh", "describe a mesh", "fcc mesh plate.msh")
    .argument("<mesh>", "a Gmsh file, or a box such as tri:8x8")
    .option("--box <range>", "the range of a built-in mesh, as in --box=-1,1,-1,1")
    .option("--json", "print one JSON object")
    .action(async (mesh, flags) => (await import("./mesh.js")).runMesh(mesh, flags));

  return fcc;
}
