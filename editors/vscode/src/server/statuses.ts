// The latest status of each open document. None outlives its document or the server that sent it.

import * as vscode from "vscode";
import type { Status } from "../protocol";

export interface StatusChange {
  uri: vscode.Uri;
  /** Absent once the document is closed or the server has stopped. */
  status: Status | undefined;
}

export class Statuses {
  private readonly latest = new Map<string, Status>();
  private readonly changes = new vscode.EventEmitter<StatusChange>();
  readonly onDidChange = this.changes.event;

  get(uri: vscode.Uri): Status | undefined {
    return this.latest.get(uri.toString());
  }

  set(status: Status): void {
    const uri = vscode.Uri.parse(status.uri);
    const key = uri.toString();
    if (!vscode.workspace.textDocuments.some((document) => document.uri.toString() === key)) return;
    this.latest.set(key, status);
    this.changes.fire({ uri, status });
  }

  delete(uri: vscode.Uri): void {
    if (this.latest.delete(uri.toString())) this.changes.fire({ uri, status: undefined });
  }

  clear(): void {
    for (const key of [...this.latest.keys()]) this.delete(vscode.Uri.parse(key));
  }
}
