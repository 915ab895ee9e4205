// The languages.

import type * as vscode from "vscode";

export const MODEL = "prism";
export const PROPERTIES = "prism-props";
export const STRUCTURES = "pabs";
export const EVIDENCE = "prism-evidence";

/** Other schemes, such as the old side of a diff, have no files nearby, and get highlighting only. */
const SCHEMES = ["file", "untitled"];

export const SERVED = SCHEMES.flatMap((scheme) =>
  [MODEL, PROPERTIES, STRUCTURES].map((language) => ({ scheme, language })),
);

export function isServed({ uri, languageId }: vscode.TextDocument): boolean {
  return SERVED.some(({ scheme, language }) => scheme === uri.scheme && language === languageId);
}
