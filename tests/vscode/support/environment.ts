// What scripts/test-vscode has prepared.

import path from "node:path";

export const ROOT = path.resolve(import.meta.dirname, "../../..");

export function prepared(name: "PROBITY_BINARY" | "PROBITY_CHROMIUM" | "PROBITY_CODE_SERVER" | "PROBITY_VSIX"): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Run the tests with scripts/test-vscode.`);
  return value;
}
