// Run from the repository's root, by scripts/lint-vscode.

import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

const globals = (names) => Object.fromEntries(names.split(" ").map((name) => [name, "readonly"]));

export default defineConfig(
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error" } },
  {
    files: ["**/*.ts", "**/*.mts"],
    extends: [typescript.configs.strictTypeChecked, typescript.configs.stylisticTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/no-floating-promises": [
        "error",
        { checkThenables: true, allowForKnownSafeCalls: [{ from: "package", package: "node:test", name: "test" }] },
      ],
      // VS Code declares `Disposable` as a class, and uses it as an interface.
      "@typescript-eslint/no-unsafe-class-instance-assignment": "off",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": "error",
    },
  },
  {
    files: ["editors/vscode/src/**"],
    ignores: ["editors/vscode/src/errors.ts"],
    rules: {
      "no-restricted-properties": [
        "error",
        ...["showErrorMessage", "showWarningMessage", "showInformationMessage"].map((property) => ({
          property,
          message: "Use errors.ts, which keeps a file's text from becoming a link.",
        })),
      ],
    },
  },
  { files: ["**/*.mjs"], languageOptions: { globals: globals("process") } },
  {
    files: ["syntax/grammars/**/*.js"],
    languageOptions: {
      sourceType: "commonjs",
      globals: globals("alias choice field grammar optional prec repeat repeat1 reserved seq token"),
    },
    // A lexer has to say which control characters it takes.
    rules: { "no-control-regex": "off" },
  },
);
