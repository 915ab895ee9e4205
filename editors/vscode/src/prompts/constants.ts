// Asks for the value of each constant that is declared with none, and has the server write them into the file.

import * as vscode from "vscode";
import { ResponseError } from "vscode-languageclient/node";
import { showNotice } from "../errors";
import { literal } from "../literal.mjs";
import type { Constant } from "../protocol";
import type { Server } from "../server/server";
import { EXPECTED, isValue } from "./values.mjs";

export async function promptConstants(server: Server, uri: vscode.Uri): Promise<void> {
  const { constants } = await server.execute("probity.status", uri);
  if (constants.length === 0) {
    showNotice("There is nothing to set: every constant is declared with its value.");
    return;
  }

  const answers = new Map<string, string>();
  let questions = constants;
  let refusal: string | undefined;
  for (;;) {
    for (const constant of questions) {
      const position = constants.length > 1 ? ` (${constants.indexOf(constant) + 1} of ${constants.length})` : "";
      const answer = await ask(constant, position, answers.get(constant.name), refusal);
      if (answer === undefined) return;
      answers.set(constant.name, answer.trim());
    }
    refusal = await submit(server, uri, answers);
    if (refusal === undefined) return;
    questions = suspects(constants, refusal);
  }
}

function ask(
  { name, type, value }: Constant,
  position: string,
  earlierAnswer: string | undefined,
  refusal: string | undefined,
): Thenable<string | undefined> {
  // Only a constant with no value may stay without one.
  const isSkipped = (text: string) => value === null && text.trim() === "";
  return vscode.window.showInputBox({
    title: `Set ${name}${position}`,
    prompt: refusal === undefined ? `Give ${EXPECTED[type]}.` : literal(`${refusal}.`),
    placeHolder: `const ${type} ${name}`,
    value: earlierAnswer ?? value ?? "",
    ignoreFocusOut: true,
    validateInput: (text) =>
      isSkipped(text) || isValue(type, text) ? undefined : `${name} must be ${EXPECTED[type]}.`,
  });
}

/** Gives the server's reason if it refuses the answers. */
async function submit(server: Server, uri: vscode.Uri, answers: Map<string, string>): Promise<string | undefined> {
  const assignments = [...answers].filter(([, answer]) => answer !== "").map(([name, answer]) => `${name}=${answer}`);
  if (assignments.length === 0) return undefined;
  try {
    await server.execute("probity.setConstants", uri, { values: assignments.join(", ") });
    return undefined;
  } catch (error) {
    if (error instanceof ResponseError) return error.message;
    throw error;
  }
}

/** The constants that a refusal quotes, as `N` or `N=5:1`, or else all. */
function suspects(constants: Constant[], refusal: string): Constant[] {
  const quoted = constants.filter(({ name }) => refusal.includes(`\`${name}\``) || refusal.includes(`\`${name}=`));
  return quoted.length > 0 ? quoted : constants;
}
