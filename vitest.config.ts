import { tmpdir } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    maxWorkers: "100%",
    // Each file starts cold, and would spend a third of its time on optimising code that it runs only briefly.
    execArgv: [
      "--max-semi-space-size=32",
      "--no-turbo-escape",
      "--max-inlined-bytecode-size-cumulative=200",
      "--interrupt-budget=500000",
    ],
    // Limits against hangs, not measures of speed.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    env: { FCC_CACHE_DIR: join(tmpdir(), "fcc-test-cache") },
  },
});
