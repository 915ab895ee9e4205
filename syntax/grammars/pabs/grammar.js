// Probity's structures and p-automata, and the checks on them. The formulas are those of property files.
//
// Every kind of structure takes every form of transition here. What does not suit the kind is told later, in better words.

const { PRECEDENCE, separated } = require("../common");

const amounts = ($, precedence, operator) =>
  prec.left(precedence, seq($._amount, field("operator", operator), $._amount));

/** `&` and `|` between two of `operand`. */
const connected = (operand) =>
  choice(
    prec.left(PRECEDENCE.or, seq(operand, field("operator", "|"), operand)),
    prec.left(PRECEDENCE.and, seq(operand, field("operator", "&"), operand)),
  );

module.exports = grammar(require("../prism_props/grammar"), {
  name: "pabs",

  // A structure may well be called `G`.
  reserved: { global: () => ["false", "filter", "true"] },

  rules: {
    source_file: ($) => repeat(choice($.structure, $.automaton, $.derivation, $.property)),

    structure: ($) => seq($.header, repeat(choice($.start, $.states, $.transition)), $.end),

    header: ($) =>
      seq(
        field("type", choice("game", "chain", "modal")),
        field("name", $.identifier),
        optional(choice(seq($._labels, optional($.measure)), seq($.measure, optional($._labels)))),
      ),

    _labels: ($) => seq("over", separated(field("value", $.string))),

    measure: () => seq("measure", field("type", choice("probability", "weight", "possibility"))),

    end: () => choice("endgame", "endchain", "endmodal"),

    start: ($) => seq("init", field("value", $.identifier), ";"),

    states: ($) => seq("state", separated(field("name", $.identifier)), optional(seq(":", separated($.belief))), ";"),

    belief: ($) => seq(field("value", $.string), optional(field("operator", choice("?", "!")))),

    transition: ($) =>
      seq(
        field("guard", $.identifier),
        "->",
        optional(field("type", choice("may", "must"))),
        choice($.distribution, $.options),
        ";",
      ),

    options: ($) => seq("{", separated($.distribution), "}"),

    distribution: ($) => choice(alias($._certain_share, $.share), separated($.share, "+")),

    _certain_share: ($) => field("value", $.identifier),

    share: ($) => seq(field("guard", choice($._amount, $.interval)), ":", field("value", $.identifier)),

    interval: ($) => seq("[", $._amount, ",", $._amount, "]"),

    _amount: ($) =>
      choice(
        $.integer,
        $.real,
        alias($._calculated_amount, $.binary),
        alias($._negated_amount, $.unary),
        alias($._enclosed_amount, $.parenthesized),
      ),

    _calculated_amount: ($) =>
      choice(
        amounts($, PRECEDENCE.sum, choice("+", "-")),
        amounts($, PRECEDENCE.product, choice("*", "/")),
        // Unlike in PRISM's expressions, `^` groups to the left here: stored files keep their meaning.
        amounts($, PRECEDENCE.power, "^"),
      ),

    _negated_amount: ($) => prec(PRECEDENCE.negate, seq(field("operator", "-"), $._amount)),

    _enclosed_amount: ($) => seq("(", $._amount, ")"),

    automaton: ($) =>
      seq(
        alias($._automaton_header, $.header),
        repeat(choice($.opening, $.accepting, $.rule)),
        alias("endautomaton", $.end),
      ),

    _automaton_header: ($) => seq(field("type", "automaton"), field("name", $.identifier), optional($._labels)),

    opening: ($) => seq("init", field("value", $._condition), ";"),

    accepting: ($) => seq("accepting", separated($.successor), ";"),

    rule: ($) =>
      seq(field("name", $.identifier), ":", field("guard", $._expression), "->", field("value", $._condition), ";"),

    _condition: ($) =>
      choice(
        $.boolean,
        $.successor,
        $.term,
        $.sharing,
        alias($._connected_condition, $.binary),
        alias($._enclosed_condition, $.parenthesized),
      ),

    _connected_condition: ($) => connected($._condition),

    _enclosed_condition: ($) => seq("(", $._condition, ")"),

    successor: ($) => field("value", $.identifier),

    term: ($) =>
      seq("[[", $.successor, "]]", field("operator", choice(">", ">=", "<", "<=")), field("value", $._amount)),

    sharing: ($) => seq(field("operator", choice("disjoint", "intersecting")), "(", separated($.term), ")"),

    derivation: ($) =>
      seq(
        field("type", "automaton"),
        field("name", $.identifier),
        "=",
        field("value", choice($._combination, $.embedding)),
        ";",
      ),

    _combination: ($) =>
      choice(
        $.operand,
        alias($._negated_combination, $.unary),
        alias($._connected_combination, $.binary),
        alias($._enclosed_combination, $.parenthesized),
      ),

    operand: ($) => field("value", $.identifier),

    _negated_combination: ($) => prec(PRECEDENCE.not, seq(field("operator", "!"), $._combination)),

    _connected_combination: ($) => connected($._combination),

    _enclosed_combination: ($) => seq("(", $._combination, ")"),

    embedding: ($) =>
      choice(seq(field("type", "formula"), field("value", $._expression)), field("value", alias($._chain, $.relation))),

    _chain: ($) => seq(field("operator", "chain"), $._counterpart),

    property: ($) =>
      seq(
        "check",
        field("guard", $.identifier),
        choice(seq(":", field("value", $._expression)), field("value", $.relation)),
        ";",
      ),

    relation: ($) => seq(field("operator", choice("abstracts", "bisimilar", "accepts", "simulates")), $._counterpart),

    _counterpart: ($) =>
      choice(field("value", $.identifier), seq(field("value", $.string), optional(seq("with", separated($.given))))),

    given: ($) => seq(field("name", $.identifier), "=", field("value", choice($._amount, $.boolean))),
  },
});
