// Keeps text as text. Labels, paths and settings come from files that may be someone else's, and the server quotes
// them as they are.

/**
 * For notifications, prompts, the status bar and the Testing view. VS Code makes a link of `[text](command:…)` and
 * knows no escape for it, so the brackets are set apart. Control characters could make a link in a test's output.
 */
export function literal(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, " ").replaceAll("](", "] (");
}

/** The same for a place that also draws `$(name)` as an icon. */
export function literalLabel(text: string): string {
  return literal(text).replace(/\$\([\w~-]+\)/g, "\\$&");
}
