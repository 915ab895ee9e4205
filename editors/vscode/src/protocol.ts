// What the server adds to LSP, as docs/protocol.md defines it.

import type { Location, Range } from "vscode-languageclient";

export const STATUS_NOTIFICATION = "probity/status";
export const PICTURE_NOTIFICATION = "probity/picture";
export const PICTURE_CHANGE_NOTIFICATION = "probity/pictureChanged";
export const PLOT_NOTIFICATION = "probity/plot";

/** The server's commands: what each takes besides the document's `uri`, and what it gives. */
export interface Commands {
  "probity.run": { takes: { property?: number }; gives: unknown };
  "probity.cancel": { takes: { property?: number }; gives: unknown };
  "probity.setConstants": { takes: { values?: string }; gives: unknown };
  "probity.chooseModel": { takes: { model?: string }; gives: unknown };
  "probity.models": { takes: object; gives: string[] };
  "probity.status": { takes: object; gives: Status };
  "probity.explain": { takes: { property?: number }; gives: unknown };
  "probity.play": { takes: { property: number }; gives: unknown };
  "probity.picture": { takes: { property?: number; structure?: string }; gives: unknown };
  "probity.abstraction": { takes: { property: number }; gives: unknown };
  "probity.certify": { takes: { property: number }; gives: unknown };
  "probity.audit": { takes: { property: number }; gives: unknown };
  "probity.automaton": { takes: { property: number }; gives: unknown };
  "probity.table": { takes: { property: number }; gives: unknown };
  "probity.plot": { takes: { property: number }; gives: unknown };
  "probity.selectStep": { takes: { line?: number }; gives: unknown };
}

export interface Picture {
  /** What `probity/pictureChanged` calls it. */
  id?: number;
  title: string;
  note: string | null;
  svg: string;
  targets: (Location | null)[];
  /** Marks the plot of a sweep, which `probity/plot` keeps up to date. */
  sweep?: true;
}

export interface PictureChange {
  id: number;
  targets: Picture["targets"];
  outdated: boolean;
}

export interface Status {
  uri: string;
  version: number;
  model: { uri: string; guessed: boolean } | null;
  constants: Constant[];
  properties: Property[];
}

export interface Constant {
  name: string;
  type: "int" | "double" | "bool";
  value: string | null;
}

export interface Property {
  number: number;
  name: string | null;
  text: string;
  range: Range;
  state: "waiting" | "stale" | "running" | "done";
  verdict: Verdict | null;
  summary: string | null;
  message: string | null;
  expected: boolean | null;
  seconds: number | null;
  /** The user stopped its check. The verdict is then `unknown`. */
  cancelled?: boolean;
}

export type Verdict = "holds" | "violated" | "value" | "unknown" | "inconsistent" | "unsupported" | "error";
