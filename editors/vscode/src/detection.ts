// Takes over a `.pm` file from Perl, and a `.props` file from XML, if its content is PRISM's.

import * as vscode from "vscode";
import { isModel, isProperties } from "./content.mjs";
import { MODEL, PROPERTIES } from "./languages";

const SHARED = [
  { extension: ".pm", owner: "perl", ours: MODEL, matches: isModel },
  { extension: ".props", owner: "xml", ours: PROPERTIES, matches: isProperties },
];

const LINES_READ = 200;

/** A document is taken over once, so that the user can give it back. */
const taken = new WeakSet<vscode.TextDocument>();

export function detectLanguages(): vscode.Disposable[] {
  for (const document of vscode.workspace.textDocuments) void detect(document);
  return [
    vscode.workspace.onDidOpenTextDocument(detect),
    // A new file is empty, and shows what it is only as it is written.
    vscode.workspace.onDidChangeTextDocument(({ document }) => detect(document)),
  ];
}

/** Opens a file without showing it, in its true language. */
export async function openDetected(uri: vscode.Uri): Promise<vscode.TextDocument> {
  const document = await vscode.workspace.openTextDocument(uri);
  const language = trueLanguage(document);
  return language ? vscode.languages.setTextDocumentLanguage(document, language) : document;
}

async function detect(document: vscode.TextDocument): Promise<void> {
  const language = taken.has(document) ? undefined : trueLanguage(document);
  if (!language) return;
  taken.add(document);
  await vscode.languages.setTextDocumentLanguage(document, language);
}

/** Our language, if the document is in it and VS Code has guessed another. */
function trueLanguage(document: vscode.TextDocument): string | undefined {
  const { uri, languageId } = document;
  const shared = SHARED.find(({ extension, owner }) => languageId === owner && uri.path.endsWith(extension));
  if (!shared) return undefined;
  const associations = vscode.workspace.getConfiguration("files").get<Record<string, string>>("associations", {});
  if (associations[`*${shared.extension}`] === shared.owner) return undefined;
  return shared.matches(document.getText(new vscode.Range(0, 0, LINES_READ, 0))) ? shared.ours : undefined;
}
