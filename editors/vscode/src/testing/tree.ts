// The items of the Testing view. A file's properties are known only from its status, so only once it has been opened.

import * as path from "node:path";
import * as vscode from "vscode";
import { literalLabel } from "../literal.mjs";
import type { Property } from "../protocol";

export interface Test {
  item: vscode.TestItem;
  property: Property;
}

export class Tree {
  constructor(private readonly controller: vscode.TestController) {}

  find(uri: vscode.Uri): vscode.TestItem | undefined {
    return this.controller.items.get(uri.toString());
  }

  /** Whether an item is still in the view. */
  has(item: vscode.TestItem): boolean {
    const { id, parent } = item;
    return parent ? this.has(parent) && parent.children.get(id) === item : this.controller.items.get(id) === item;
  }

  add(uri: vscode.Uri): vscode.TestItem {
    const known = this.find(uri);
    if (known) return known;
    const file = this.controller.createTestItem(uri.toString(), literalLabel(path.posix.basename(uri.path)), uri);
    const folder = path.dirname(vscode.workspace.asRelativePath(uri));
    if (folder !== ".") file.description = literalLabel(folder);
    this.controller.items.add(file);
    return file;
  }

  remove(uri: vscode.Uri): void {
    this.controller.items.delete(uri.toString());
  }

  /** Makes these the file's items. An id is a name or a text, so a result stays with its property when others move. */
  update(uri: vscode.Uri, properties: Property[]): Test[] {
    const file = this.add(uri);
    const uses = new Map<string, number>();
    const tests = properties.map((property) => {
      const label = property.name ?? property.text.replace(/\s+/g, " ");
      const use = (uses.get(label) ?? 0) + 1;
      uses.set(label, use);
      const id = `${file.id} ${label} ${use}`;
      const item = file.children.get(id) ?? this.controller.createTestItem(id, literalLabel(label), uri);
      const { start, end } = property.range;
      item.range = new vscode.Range(start.line, start.character, end.line, end.character);
      item.sortText = String(property.number).padStart(8, "0");
      const isExcused =
        property.expected === true &&
        !property.cancelled &&
        property.verdict !== "holds" &&
        property.verdict !== "value";
      item.description = literalLabel(`${property.summary ?? ""}${isExcused ? ", as expected" : ""}`);
      item.busy = property.state === "running";
      return { item, property };
    });
    file.children.replace(tests.map(({ item }) => item));
    return tests;
  }
}
