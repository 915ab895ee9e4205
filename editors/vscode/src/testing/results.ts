// Keeps the Testing view true to the statuses, whoever started the checks: a new verdict is recorded, and one that no
// longer stands is invalidated.
//
// The view's summary, such as 3/4, counts only the latest run. So a run that the user did not start repeats all the
// results so far, and cannot hide a failure.

import * as vscode from "vscode";
import { literal } from "../literal.mjs";
import type { StatusChange } from "../server/statuses";
import { report } from "./outcome";
import type { Test, Tree } from "./tree";

export class Results {
  /** What each item was last recorded with. */
  private readonly recorded = new Map<vscode.TestItem, Test>();
  /** The recorded items whose property has changed since, or whose file was closed. */
  private readonly outdated = new WeakSet<vscode.TestItem>();
  /** The files that could not be run, and why. */
  private readonly faults = new Map<vscode.TestItem, string>();
  /** The items that a run from the view is waiting for, and will record itself. A file stands for all of its items. */
  readonly awaited = new Set<vscode.TestItem>();
  private latestRun: vscode.TestRun | undefined;

  constructor(
    private readonly controller: vscode.TestController,
    private readonly tree: Tree,
  ) {}

  follow({ uri, status }: StatusChange): void {
    if (!status) {
      this.close(uri);
      return;
    }
    if (status.properties.length === 0 && !this.tree.find(uri)) return;

    this.faults.delete(this.tree.add(uri));
    const changed = this.tree.update(uri, status.properties).filter((test) => this.isNews(test));
    for (const test of changed) this.remember(test);
    if (changed.length > 0) this.reportAll();
  }

  /** Starts a run that the user asked for. */
  begin(request: vscode.TestRunRequest): vscode.TestRun {
    return (this.latestRun = this.controller.createTestRun(request));
  }

  record(run: vscode.TestRun, test: Test): void {
    this.remember(test);
    report(run, test);
  }

  recordSkipped(run: vscode.TestRun, item: vscode.TestItem): void {
    this.recorded.delete(item);
    run.skipped(item);
  }

  recordFault(run: vscode.TestRun, file: vscode.TestItem, reason: string): void {
    this.faults.set(file, reason);
    run.errored(file, new vscode.TestMessage(literal(reason)));
  }

  /** Ends the user's run. If another has started since, the summary is that one's, and lacks this run's last results. */
  end(run: vscode.TestRun): void {
    run.end();
    if (this.latestRun !== run) this.reportAll();
  }

  private isNews(test: Test): boolean {
    const { item, property } = test;
    if (this.isAwaited(item)) return false;
    const earlier = this.recorded.get(item);
    if (property.state !== "done") return earlier !== undefined && !this.outdated.has(item);
    return earlier === undefined || this.outdated.has(item) || resultOf(earlier) !== resultOf(test);
  }

  private isAwaited(item: vscode.TestItem): boolean {
    return this.awaited.has(item) || this.awaited.has(item.parent ?? item);
  }

  /** A property that is not done has no verdict, and is reported as skipped. Invalidation alone would leave its tick. */
  private remember(test: Test): void {
    this.recorded.set(test.item, test);
    if (test.property.state === "done") this.outdated.delete(test.item);
    else this.outdated.add(test.item);
  }

  private reportAll(): void {
    for (const items of [this.recorded, this.faults]) {
      for (const item of items.keys()) if (!this.tree.has(item)) items.delete(item);
    }
    const tests = [...this.recorded.values()].filter(({ item }) => !this.isAwaited(item));
    const items = [...tests.map(({ item }) => item), ...this.faults.keys()];
    if (items.length === 0) return;

    const request = new vscode.TestRunRequest(items, undefined, undefined, false, true);
    const run = (this.latestRun = this.controller.createTestRun(request, "All results so far", false));
    for (const test of tests) report(run, test);
    for (const [file, reason] of this.faults) this.recordFault(run, file, reason);
    run.end();
    this.invalidate(items.filter((item) => this.outdated.has(item)));
  }

  /** Nothing watches over a closed file's verdicts. */
  private close(uri: vscode.Uri): void {
    const file = this.tree.find(uri);
    if (!file) return;
    const items = [...file.children].map(([, item]) => item);
    this.invalidate(items.filter((item) => this.recorded.has(item)));
    for (const item of items) Object.assign(item, { busy: false, description: "" });
    if (uri.scheme !== "file" || !vscode.workspace.getWorkspaceFolder(uri)) this.tree.remove(uri);
  }

  private invalidate(items: vscode.TestItem[]): void {
    for (const item of items) this.outdated.add(item);
    if (items.length > 0) this.controller.invalidateTestResults(items);
  }
}

function resultOf({ property: { verdict, summary, message, expected } }: Test): string {
  return JSON.stringify([verdict, summary, message, expected]);
}
