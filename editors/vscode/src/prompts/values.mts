// What a constant of each type may be set to. The server has the last word; this answers while the user types.

export const EXPECTED = {
  int: "a whole number, such as 5",
  double: "a number, such as 0.25, 1/3 or 1e-4",
  bool: "true or false",
};

const INTEGER = /^-?\d+$/;
const DECIMAL = /^-?(\d*\.\d+|\d+)([eE][+-]?\d+)?$/;

/** A number may also be a range, `first:last` or `first:step:last`. */
export function isValue(type: keyof typeof EXPECTED, text: string): boolean {
  if (type === "bool") return /^(true|false)$/.test(text.trim());
  const parts = split(text, ":");
  return parts.length <= 3 && parts.every((part) => (type === "int" ? INTEGER.test(part) : isFraction(part)));
}

function isFraction(text: string): boolean {
  const parts = split(text, "/");
  return parts.length <= 2 && parts.every((part) => DECIMAL.test(part)) && Number(parts[1]) !== 0;
}

function split(text: string, separator: string): string[] {
  return text.split(separator).map((part) => part.trim());
}
