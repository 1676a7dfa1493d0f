// Runs actionlint on the workflows that are named, and exits with 1 if it finds anything.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const { createLinter } = await import(createRequire(import.meta.url).resolve("actionlint"));
for (const path of process.argv.slice(2)) {
  const findings = (await createLinter())(readFileSync(path, "utf8"), path);
  // This build of actionlint is older than GitHub's newer runners.
  for (const { line, message } of findings.filter((it) => it.kind !== "runner-label")) {
    console.error(`${path}:${line}: ${message}`);
    process.exitCode = 1;
  }
}
