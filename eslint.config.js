import js from "@eslint/js";
import typescript from "typescript-eslint";

/** Each folder of src/, and the folders that it may import from. So imports run one way. */
const LAYERS = {
  base: [],
  elements: ["base"],
  machine: ["base"],
  language: ["base", "elements"],
  mesh: ["base", "elements"],
  linalg: ["base", "machine"],
  mpi: ["base", "machine"],
  kernels: ["base", "elements", "machine", "linalg"],
  compiler: ["base", "elements", "language", "kernels"],
  emit: ["base", "elements", "kernels", "compiler"],
  runtime: ["base", "elements", "machine", "mesh", "linalg", "kernels"],
  analysis: ["base", "elements", "machine", "mesh", "linalg", "kernels", "runtime"],
  api: ["base", "elements", "machine", "language", "mesh", "kernels", "compiler", "emit", "runtime", "analysis"],
  explain: ["base", "elements", "language", "compiler", "runtime", "api"],
  output: ["base", "elements", "mesh", "linalg", "runtime"],
  study: ["base", "elements", "machine", "language", "mesh", "linalg", "runtime", "analysis", "api", "output"],
};

const layering = Object.entries(LAYERS).map(([layer, allowed]) => {
  const forbidden = [...Object.keys(LAYERS), "cli"].filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join("|")})/`, message: `src/${layer} lies below that folder.` }];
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
