import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import manifest from "../../editors/vscode/package.json" with { type: "json" };
import { ROOT } from "./support/environment.ts";

await oniguruma.loadWASM(readFileSync(new URL(import.meta.resolve("vscode-oniguruma/release/onig.wasm"))));

const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar(scope) {
    const grammar = manifest.contributes.grammars.find(({ scopeName }) => scopeName === scope);
    const file = path.join(ROOT, "editors/vscode", grammar?.path ?? assert.fail(`there is no grammar for ${scope}`));
    return Promise.resolve(textmate.parseRawGrammar(readFileSync(file, "utf8"), file));
  },
});

/** Checks the innermost scope of each of these tokens of a line. */
async function check(language: string, line: string, expected: Record<string, string>): Promise<void> {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert.ok(grammar);
  const { tokens } = grammar.tokenizeLine(line, textmate.INITIAL);
  const scopes = new Map(tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes.at(-1)]));
  for (const [text, scope] of Object.entries(expected))
    assert.equal(scopes.get(text), `${scope}.prism`, `${text} in ${line}`);
}

test("a model is highlighted", async () => {
  await check("prism", "module die", { module: "keyword.control", die: "entity.name.namespace" });
  await check("prism", "const double p2 = 1e-3;", {
    double: "storage.type",
    p2: "variable.other.constant",
    "1e-3": "constant.numeric",
  });
  await check("prism", "x : [0..7] init 1;", {
    0: "constant.numeric",
    "..": "keyword.operator",
    7: "constant.numeric",
  });
  await check("prism", "[flip] F<2 -> rate:(x'=min(y, 3));", {
    flip: "entity.name.function.action",
    F: "variable.other",
    rate: "variable.other",
    "x'": "variable.other.primed",
    min: "support.function",
  });
});

test("properties are highlighted", async () => {
  await check("prism-props", '"six": <<robot>> Pmax=? [ F<=T "a//b" ]', {
    '"six"': "entity.name.function.property",
    robot: "entity.name.namespace",
    Pmax: "keyword.control.operator",
    F: "keyword.other.temporal",
    T: "variable.other",
    '"a//b"': "string.quoted.double",
  });
  await check("prism-props", "T=? [ F done ]", { T: "keyword.control.operator" });
});

test("structures and their checks are highlighted", async () => {
  await check("pabs", 'modal G over "a" measure weight', {
    modal: "keyword.control",
    G: "entity.name.namespace",
    over: "keyword.control",
    weight: "storage.type",
  });
  await check("pabs", "state -> must 2:F;", { state: "variable.other", must: "storage.modifier", F: "variable.other" });
  await check("pabs", "check G: lfp(Z, E>=1 [ X Z ]); init F;", {
    G: "entity.name.namespace",
    lfp: "support.function",
    E: "keyword.control.operator",
    X: "keyword.other.temporal",
    F: "variable.other",
  });
  await check("pabs", "check G bisimilar F;", { bisimilar: "keyword.control.relation", F: "entity.name.namespace" });
  await check("pabs", 'check G abstracts "m.pm" with P=3;', { with: "keyword.control", P: "variable.other.constant" });
});

test("automata and their checks are highlighted", async () => {
  await check("pabs", "automaton A init [[F]]>0 & disjoint([[q]]>0); accepting q; endautomaton", {
    A: "entity.name.namespace",
    init: "keyword.control",
    F: "variable.other",
    disjoint: "support.function",
    accepting: "keyword.control",
    endautomaton: "keyword.control",
  });
  await check("pabs", "automaton B = !G; automaton C = formula P>0 [ X true ]; check B simulates C;", {
    G: "entity.name.namespace",
    formula: "keyword.control",
    X: "keyword.other.temporal",
    simulates: "keyword.control.relation",
  });
});

test("directives and expectations stand out from other comments", async () => {
  await check("prism-props", "//! const: N=3 // small", {
    const: "keyword.other.directive",
    "N=3": "string.unquoted.directive",
    " small": "comment.line.double-slash",
  });
  await check("prism-props", "//@ engine: exact", { engine: "keyword.other.directive" });
  await check("prism-props", "//! note: exact", { "! note: exact": "comment.line.double-slash" });
  await check("prism-props", "// RESULT (N=3): 1/6", {
    RESULT: "keyword.other.expectation",
    "1/6": "string.unquoted.expectation",
  });
});
