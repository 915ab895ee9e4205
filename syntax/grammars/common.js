// The rules that models and property files share: tokens, expressions and declarations.

/** Binding strength, weakest first, as in PRISM's parser. */
const PRECEDENCE = {
  conditional: 1,
  implies: 2,
  iff: 3,
  or: 4,
  and: 5,
  not: 6,
  equality: 7,
  relation: 8,
  sum: 9,
  product: 10,
  power: 11,
  negate: 12,
  call: 13,
};

const separated = (rule, separator = ",") => seq(rule, repeat(seq(separator, rule)));

const infix = (operand, operator) => seq(operand, field("operator", operator), operand);

const rules = {
  constant: ($) =>
    seq($._constant_keywords, field("name", $.identifier), optional(seq("=", field("value", $._expression))), ";"),

  _constant_keywords: () => seq("const", optional(field("type", choice("int", "double", "bool")))),

  formula: ($) => seq("formula", field("name", $.identifier), "=", field("value", $._expression), ";"),

  label: ($) => seq("label", field("name", $.string), "=", field("value", $._expression), ";"),

  _expression: ($) =>
    prec.right(choice($._arithmetic, alias($._logical, $.binary), alias($._not, $.unary), $.conditional)),

  // A layer of its own, since bounds such as the `k` in `F<=k x=1` must end before a comparison.
  _arithmetic: ($) => choice($._primary, $.binary, $.unary),

  binary: ($) =>
    choice(
      prec.left(PRECEDENCE.sum, infix($._arithmetic, choice("+", "-"))),
      prec.left(PRECEDENCE.product, infix($._arithmetic, choice("*", "/"))),
      prec.right(PRECEDENCE.power, infix($._arithmetic, "^")),
    ),

  unary: ($) => prec(PRECEDENCE.negate, seq(field("operator", "-"), $._arithmetic)),

  _logical: ($) =>
    choice(
      prec.right(PRECEDENCE.implies, infix($._expression, "=>")),
      prec.left(PRECEDENCE.iff, infix($._expression, "<=>")),
      prec.left(PRECEDENCE.or, infix($._expression, "|")),
      prec.left(PRECEDENCE.and, infix($._expression, "&")),
      prec.left(PRECEDENCE.equality, infix($._expression, choice("=", "!="))),
      prec.left(PRECEDENCE.relation, infix($._expression, choice("<", "<=", ">", ">="))),
    ),

  _not: ($) => prec(PRECEDENCE.not, seq(field("operator", "!"), $._expression)),

  conditional: ($) => prec.right(PRECEDENCE.conditional, seq($._expression, "?", $._expression, ":", $._expression)),

  boolean: () => choice("true", "false"),
  integer: () => /\d+/,
  real: () => /\d*\.\d+([eE][+-]?\d+)?|\d+[eE][+-]?\d+/,
  string: () => /"[^"\r\n]*"/,
  identifier: () => /[A-Za-z_][A-Za-z0-9_]*/,
  // Any character but a line break. Tree-sitter takes NUL out of a class that reaches the last code point.
  comment: () => /\/\/[\x00-\t\v\f\x0e-\u{10fffe}]*/u,
};

module.exports = { PRECEDENCE, separated, rules, extras: ($) => [/[ \t\r\n\f]/, $.comment] };
