// What a verdict means for a test. A `// RESULT` comment outranks the verdict, so an expected violation passes.

import type * as vscode from "vscode";
import { literal } from "../literal.mjs";
import type { Test } from "./tree";

export function report(run: vscode.TestRun, { item, property }: Test): void {
  const { verdict, expected, summary, message, cancelled } = property;

  // The reason goes to the run's output. As a test message, VS Code would draw it over the inlay hint.
  const difference = expected === false ? "The result differs from its RESULT comment." : null;
  const lines = [`${item.label}  ${summary ?? ""}`, difference, message].filter(Boolean);
  run.appendOutput(literal(`${lines.join("\n")}\n`).replaceAll("\n", "\r\n"), undefined, item);

  const isUndecided = expected === null && (verdict === "unknown" || verdict === "unsupported");
  if (verdict === null || cancelled || isUndecided) run.skipped(item);
  else if (expected ?? (verdict === "holds" || verdict === "value")) run.passed(item);
  else if (verdict === "error") run.errored(item, []);
  else run.failed(item, []);
}
