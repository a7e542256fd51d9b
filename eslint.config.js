import js from "@eslint/js";
import typescript from "typescript-eslint";

/** Each folder of src/, and the folders that it may import from. So imports run one way. */
const LAYERS = {
  base: [],
  elements: ["base"],
  backends: ["base", "machine", "linalg", "kernels"],
  machine: ["base", "backends"],
  language: ["base", "elements"],
  mesh: ["base", "backends", "elements", "machine", "linalg"],
  linalg: ["base", "backends", "machine"],
  mpi: ["base", "machine"],
  kernels: ["base", "elements"],
  compiler: ["base", "elements", "language", "kernels"],
  emit: ["base", "backends", "elements", "kernels", "compiler"],
  runtime: ["base", "backends", "elements", "machine", "mesh", "linalg", "kernels"],
  analysis: ["base", "backends", "elements", "machine", "mesh", "linalg", "kernels", "runtime"],
  api: [
    "base",
    "backends",
    "elements",
    "machine",
    "language",
    "mesh",
    "kernels",
    "compiler",
    "emit",
    "runtime",
    "analysis",
  ],
  explain: ["base", "elements", "language", "compiler", "runtime", "api"],
  output: ["base", "elements", "mesh", "linalg", "runtime"],
  study: ["base", "elements", "machine", "language", "mesh", "linalg", "runtime", "analysis", "api", "output"],
};

/** Teams, banks and solvers use a back end, so it may use only what lies under those: memory, lanes and routines. */
const ABOVE_BACKENDS = {
  regex: "^(\\.\\./)+(machine/(?!(memory|lanes|platform)\\.js)|linalg/(?!routines))",
  message: "src/backends lies below that file.",
};

const layering = Object.entries(LAYERS).map(([layer, allowed]) => {
  const forbidden = [...Object.keys(LAYERS), "cli"].filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join("|")})/`, message: `src/${layer} lies below that folder.` }];
  if (layer === "backends") patterns.push(ABOVE_BACKENDS);
  if (layer !== "mpi")
    patterns.push({ regex: "^node:", allowTypeImports: true, message: "This must run in a browser." });
  return {
    files: [`src/${layer}/**`],
    ignores: ["src/machine/serve.ts"],
    rules: { "no-restricted-imports": "off", "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
  };
});

export default typescript.config(
  { ignores: ["**/dist/", "**/*.built.*", "examples/browser/*/", "test/fixtures/"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { "no-undef": "off", "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] } },
  {
    files: ["src/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  ...layering,
);
