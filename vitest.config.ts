import { tmpdir } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    maxWorkers: "100%",
    // Limits against hangs, not measures of speed.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    env: { FCC_CACHE_DIR: join(tmpdir(), "fcc-test-cache") },
  },
});
