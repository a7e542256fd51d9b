// Every command and its flags. A command's own code loads only when it runs.
import { CELL_TYPES } from "../../elements/cells.js";
import { Command } from "commander";
import { VERSION } from "../../api/package.built.js";
import { addProblemFlags, repeated } from "../flags.js";
import { outliveTerminal, print, printError, printUsage } from "../terminal.js";

const CELL_NAMES = `${CELL_TYPES.slice(0, -1).join(", ")} or ${CELL_TYPES.at(-1)}`;

const FORM = "a .wf file, or the name of a shipped form such as cghdg";

export function commands(): Command {
  const fcc = new Command("fcc")
    .description("A finite-element form compiler.")
    .version(VERSION)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => print(text.trimEnd()),
      writeErr: printUsage,
      outputError: (text) => printError(text.replace(/^error: /, "").trimEnd()),
    })
    .hook("preAction", (_, action) => outliveTerminal(action.opts().out !== undefined))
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
    .addOption(repeated("--out <file>", "write a .vtu, .pvtu, .svg or .html file, or the condensed system as .mtx"))
    .option("--field <name>", "what the pictures show, such as q or q[0] (default: the first field)")
    .action(async (form, flags) => (await import("./solve.js")).runSolve(form, flags));

  command("compile", "generate TypeScript kernels", "fcc compile cghdg --cell tri,quad --order 1..4 --simd")
    .argument("<form>", FORM)
    .option("--cell <cells>", `${CELL_NAMES}, with commas between (default: the form's)`)
    .option("--order <orders>", "such as 3 or 1..4 (default: the form's)")
    .option("--geometry <orders>", "geometric orders, for curved cells: 1,2 (default: 1)")
    .addOption(repeated("--set <name=value>", "build a number or expression in, as a datum's default"))
    .option("--quadrature <degree>", "the least degree of every rule")
    .option("--out <folder>", "where the form's folder goes", "generated")
    .option("--simd", "add the WebAssembly kernels")
    .option("--check", "write nothing, and fail if the files are stale")
    .option("--json", "print one JSON object")
    .action(async (form, flags) => (await import("./compile.js")).runCompile(form, flags));

  addProblemFlags(
    command(
      "converge",
      "tabulate errors over orders or refinements",
      'fcc converge cg hdg --mesh tri:4x4 --exact "sin(3*x)*exp(y)" --order 2 --refine 4 --out errors.svg',
    ),
    "round-off",
  )
    .argument("<form...>", FORM)
    .option("--order <orders>", "such as 3 or 1..20 (default with --refine: 2)")
    .option("--refine <count>", "solve on the mesh, and on this many uniform refinements of it")
    .addOption(repeated("--out <file>", "write a .csv table or an .svg plot"))
    .action(async (forms, flags) => (await import("./converge.js")).runConverge(forms, flags));

  command("cost", "the cost model of CG, HDG and CG-HDG", "fcc cost --cell hex --patches 2 --size 1..4 --measure")
    .option("--cell <cells>", `${CELL_NAMES}, with commas between (default: quad)`)
    .option("--patches <counts>", "P, the patches along each axis, such as 4 or 2..8 (default: 4)")
    .option("--size <sizes>", "Ne, the cells along a patch's side, such as 8 or 1..32 (default: 8)")
    .option("--order <orders>", "such as 3 or 1..8 (default: 3)")
    .option("--measure", "also solve each layout, and show the runtime's counts and times")
    .option("--solver <solver>", "with --measure: auto, pcg, gmres or direct (default: auto, for many solves)")
    .option("--tol <tolerance>", "with --measure: the relative residual to reach (default: 1e-10)")
    .option("--backend <backend>", "with --measure: wasm or ts (default: wasm)")
    .option("--threads <count>", "with --measure (default: all cores, if the problem is big enough to gain)")
    .addOption(repeated("--out <file>", "write a .csv table, or an .svg plot of the product's cost"))
    .option("--json", "print one JSON object")
    .action(async (flags) => (await import("./cost.js")).runCost(flags));

  command("explain", "show what the compiler makes of a form", "fcc explain hdg --cell quad --order 3 --latex")
    .argument("<form>", FORM)
    .option("--cell <cell>", `${CELL_NAMES} (default: the form's first)`)
    .option("--order <p>", "the polynomial order (default: 2)")
    .addOption(repeated("--set <name=value>", "a datum to specialise on: kappa=1+x*y"))
    .option("--quadrature <degree>", "the least degree of every rule")
    .option("--latex", "print the form and its condensed operator for a paper")
    .option("--json", "print one JSON object")
    .action(async (form, flags) => (await import("./explain.js")).runExplain(form, flags));

  command("mesh", "describe a mesh", "fcc mesh plate.msh")
    .argument("<mesh>", "a Gmsh file, or a box such as tri:8x8")
    .option("--box <range>", "the range of a built-in mesh, as in --box=-1,1,-1,1")
    .option("--json", "print one JSON object")
    .action(async (mesh, flags) => (await import("./mesh.js")).runMesh(mesh, flags));

  return fcc;
}
