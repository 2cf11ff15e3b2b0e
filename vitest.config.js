import { defineConfig } from "vitest/config";
import { nativeModules } from "./scripts/native-modules.mjs";

/** These replace a module. The others share theirs, since loading the source takes longer than most files' tests. */
const MOCKING = ["test/state-space/runs.test.js"];

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: "100%",
    // Small models make much short-lived garbage, which a larger young generation collects less often.
    execArgv: ["--min-semi-space-size=32", "--max-semi-space-size=64"],
    projects: [
      {
        extends: true,
        plugins: [nativeModules],
        test: {
          name: "shared",
          server: { deps: { external: [/\/(dist|\.modules)\//] } },
          include: ["test/**/*.test.{js,ts}"],
          exclude: MOCKING,
          isolate: false,
          globalSetup: ["scripts/native-modules.mjs", "test/playground/announce.js"],
        },
      },
      { extends: true, test: { name: "isolated", include: MOCKING } },
    ],
  },
});
