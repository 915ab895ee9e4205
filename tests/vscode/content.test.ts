import assert from "node:assert/strict";
import { test } from "node:test";
import { isModel, isProperties } from "../../editors/vscode/src/content.mts";
import { literal, literalLabel } from "../../editors/vscode/src/literal.mts";
import { isValue } from "../../editors/vscode/src/prompts/values.mts";

function check(predicate: (text: string) => boolean, accepted: string[], refused: string[]): void {
  assert.deepEqual([...accepted, ...refused].filter(predicate), accepted);
}

test("a model is told from a Perl module", () => {
  check(
    isModel,
    ["dtmc", "\uFEFF// use it well\r\nmdp", "\n\nconst int N;", "module die\nendmodule"],
    [
      "",
      "1;",
      "package Die;\nconst my $N => 6;",
      "# dtmc\nmodule die",
      "=head1 NAME\n\nmodule for dice",
      "use strict;\n// or",
    ],
  );
});

test("properties are told from MSBuild's XML", () => {
  check(
    isProperties,
    ["P=? [ F done ]", "// <Project>", "<<robot>> Pmax=? [ F done ]", "\n  const int k;"],
    ["", " \n", "<Project>", '\uFEFF<?xml version="1.0"?>', "\n<!-- P=? -->"],
  );
});

test("a constant takes only values of its type", () => {
  check(
    (text) => isValue("int", text),
    ["5", " -3 ", "2:10", "2:2:10"],
    ["", "0.5", "1/2", "true", "1:2:3:4", "1,M=2", "2:"],
  );
  check(
    (text) => isValue("double", text),
    ["5", ".5", "1/3", "1e-4", "0:0.1:1"],
    ["", "0,5", "1/0", "1/2/3", "p", "1e"],
  );
  check((text) => isValue("bool", text), ["true", "false"], ["", "1", "True", "true:false"]);
});

test("a file's text makes no link and no icon", () => {
  assert.equal(literal('P<1 [ F (x=1) ]\n"done"'), 'P<1 [ F (x=1) ]\n"done"');
  assert.equal(literal("[a](command:b) [[c]](file:d)"), "[a] (command:b) [[c]] (file:d)");
  assert.equal(literal("\x1b]8;;file:a\x07b\x9d"), " ]8;;file:a b ");
  assert.equal(literalLabel("$(check) [a](command:b)"), "\\$(check) [a] (command:b)");
});
