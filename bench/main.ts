// npm run bench -- NAME [--json] [CASE...]
const BENCHMARKS = ["kernels", "solve", "iterations", "scaling", "startup", "read", "mpi"];

const [name, ...args] = process.argv.slice(2);
if (BENCHMARKS.includes(name)) await (await import(`./${name}.js`)).run(args);
else {
  console.error(`usage: npm run bench -- ${BENCHMARKS.join("|")} [--json]`);
  process.exitCode = 2;
}

export {};
