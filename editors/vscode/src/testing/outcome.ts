// What a verdict means for a test. A `// RESULT` comment outranks the verdict, so an expected violation passes.

import * as vscode from "vscode";
import type { Test } from "./tree";

export function report(run: vscode.TestRun, { item, property }: Test): void {
  const { verdict, expected, summary, message, seconds } = property;
  const duration = seconds === null ? undefined : seconds * 1000;
  const explanation = [summary, message].filter(Boolean).join("\n");
  if (explanation) run.appendOutput(`${item.label}  ${explanation}\n`.replaceAll("\n", "\r\n"), undefined, item);

  const passes = expected ?? (verdict === "holds" || verdict === "value");
  const headline = expected === false ? "The result differs from its RESULT comment.\n" : "";

  // The messages have no location, since the editor already shows the verdict there.
  if (verdict === null || verdict === "unknown" || verdict === "unsupported") {
    run.skipped(item);
  } else if (passes) {
    run.passed(item, duration);
  } else if (verdict === "error") {
    run.errored(item, new vscode.TestMessage(explanation), duration);
  } else {
    run.failed(item, new vscode.TestMessage(headline + explanation), duration);
  }
}
