// Keeps the Testing view true to the statuses, whoever started the checks: a new verdict is recorded, and one that no
// longer stands is invalidated.

import * as vscode from "vscode";
import type { StatusChange } from "../server/statuses";
import { report } from "./outcome";
import type { Test, Tree } from "./tree";

export class Results {
  /** The result that each item shows as current. */
  private readonly shown = new WeakMap<vscode.TestItem, string>();
  /** The items that a run from the view is waiting for, and will record itself. */
  readonly awaited = new Set<vscode.TestItem>();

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

    const tests = this.tree.update(uri, status.properties);
    const ours = tests.filter(({ item }) => !this.awaited.has(item));
    const fresh = ours.filter((test) => test.property.state === "done" && this.shown.get(test.item) !== resultOf(test));
    const lapsed = ours.filter(({ item, property }) => property.state !== "done" && this.shown.has(item));
    if (fresh.length + lapsed.length === 0) return;

    const items = [...fresh, ...lapsed].map(({ item }) => item);
    const request = new vscode.TestRunRequest(items, undefined, undefined, false, true);
    const run = this.controller.createTestRun(request, this.tree.add(uri).label, false);
    for (const test of fresh) this.record(run, test);
    // Invalidation alone would leave a green tick in the gutter.
    for (const { item } of lapsed) run.skipped(item);
    run.end();
    this.invalidate(lapsed.map(({ item }) => item));
  }

  record(run: vscode.TestRun, test: Test): void {
    this.shown.set(test.item, resultOf(test));
    report(run, test);
  }

  /** Nothing watches over a closed file's verdicts. */
  private close(uri: vscode.Uri): void {
    const file = this.tree.find(uri);
    if (!file) return;
    const items = [...file.children].map(([, item]) => item);
    this.invalidate(items);
    for (const item of items) Object.assign(item, { busy: false, description: "" });
    if (uri.scheme !== "file" || !vscode.workspace.getWorkspaceFolder(uri)) this.tree.remove(uri);
  }

  private invalidate(items: vscode.TestItem[]): void {
    const current = items.filter((item) => this.shown.delete(item));
    if (current.length > 0) this.controller.invalidateTestResults(current);
  }
}

function resultOf({ property: { verdict, summary, message, expected } }: Test): string {
  return JSON.stringify([verdict, summary, message, expected]);
}
