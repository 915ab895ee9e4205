// PRISM's property language, with the additions of PRISM-games, Storm and Probity.

const { PRECEDENCE, separated, rules, extras } = require("../common");

const DIRECTIONS = ["min", "max", "minmin", "minmax", "maxmin", "maxmax"];
const directed = (head, directions) => [head, ...directions.map((direction) => head + direction)];

// These words are operators or functions where they are used as such, and names everywhere else.
const SOFT_OPERATORS = ["T", "LRA"].flatMap((head) => directed(head, ["min", "max"]));
const FUNCTIONS = "min max floor ceil round pow mod log func multi lfp gfp".split(" ");

const comparator = () => field("operator", choice("<", "<=", ">", ">="));

module.exports = grammar({
  name: "prism_props",
  extras,
  word: ($) => $.identifier,

  reserved: {
    global: () => "bool const double false filter formula int label true F G U W X".split(" "),
  },

  conflicts: ($) => [[$.operator, $._name], [$.cumulative]],

  rules: {
    source_file: ($) => repeat(choice($.constant, $.formula, $.label, $.property, ";")),

    ...rules,

    property: ($) =>
      prec.right(seq(optional(seq(field("name", $.string), ":")), field("value", $._expression), optional(";"))),

    _primary: ($) =>
      choice($._name, $.integer, $.real, $.boolean, $.string, $.parenthesized, $.call, $.operator, $.filter, $.coalition),

    _name: ($) => choice($.identifier, alias(choice(...SOFT_OPERATORS, ...FUNCTIONS), $.identifier)),

    parenthesized: ($) => seq("(", $._path, ")"),

    call: ($) =>
      prec(
        PRECEDENCE.call,
        seq(field("name", alias(choice(...FUNCTIONS), $.identifier)), "(", separated($._expression), ")"),
      ),

    operator: ($) =>
      choice(
        seq(
          field("operator", choice(...directed("P", DIRECTIONS), ...directed("S", ["min", "max"]), "E", "A")),
          optional($.modifier),
          optional($._direction),
          optional($._question),
          "[",
          $._operand,
        ),
        seq(
          field("operator", choice(...directed("R", DIRECTIONS))),
          optional($.modifier),
          optional($.reward_choice),
          optional($._direction),
          optional($._question),
          "[",
          choice($._operand, $._reward_operand),
        ),
        seq(field("operator", choice(...SOFT_OPERATORS)), $._question, "[", $._operand),
      ),

    _direction: () => field("type", choice(...DIRECTIONS)),

    _question: ($) => choice($.query, $.threshold),

    query: () => seq("=", "?"),

    threshold: ($) => seq(comparator(), field("value", $._arithmetic)),

    modifier: ($) => seq("(", $.identifier, ")"),

    reward_choice: ($) => seq("{", $._expression, "}", optional(seq("/", "{", $._expression, "}"))),

    _operand: ($) => seq(field("value", $._path), optional($.brace_filter), "]"),

    _reward_operand: ($) =>
      seq(
        field("value", choice($.cumulative, $.instantaneous, $.long_run, $.game_reachability)),
        optional($.brace_filter),
        "]",
      ),

    cumulative: ($) => seq("C", optional(choice(seq("<=", field("value", $._arithmetic)), $.reward_bound))),

    instantaneous: ($) => seq("I", "=", field("value", $._arithmetic)),

    long_run: () => prec(1, choice("S", "LRA")),

    game_reachability: ($) => seq(field("operator", choice("F0", "Fc")), field("value", $._expression)),

    brace_filter: ($) =>
      seq("{", field("guard", $._expression), "}", repeat(seq("{", field("operator", choice("min", "max")), "}"))),

    _path: ($) => choice($._unary_path, alias($._binary_path, $.temporal)),

    _unary_path: ($) => choice($._expression, $.temporal),

    temporal: ($) => seq(field("operator", choice("X", "F", "G")), optional($._bound), field("value", $._unary_path)),

    _binary_path: ($) =>
      seq(
        field("guard", $._unary_path),
        field("operator", choice("U", "W", "R")),
        optional($._bound),
        field("value", $._unary_path),
      ),

    _bound: ($) => choice($.step_bound, $.reward_bound),

    step_bound: ($) =>
      choice(
        prec.right(seq(choice(comparator(), field("operator", "=")), $._arithmetic)),
        seq("[", $._expression, ",", $._expression, "]"),
      ),

    reward_bound: ($) =>
      choice(
        seq("^", "{", separated(seq($.identifier, optional($.reward_choice), $.step_bound)), "}"),
        separated(seq($.reward_choice, $.step_bound)),
      ),

    filter: ($) =>
      seq(
        "filter",
        "(",
        field("operator", choice($.identifier, "+", "&", "|")),
        ",",
        field("value", $._expression),
        optional(seq(",", field("guard", $._expression))),
        ")",
      ),

    coalition: ($) =>
      seq(
        choice(seq("<<", optional($._players), ">>"), seq("[[", optional($._players), field("operator", "]]"))),
        optional(seq($._direction, $._question)),
        field("value", choice($.operator, $.parenthesized)),
      ),

    // A colon parts the coalitions of an equilibrium.
    _players: ($) => separated(field("name", choice($.identifier, $.integer, "*")), choice(",", field("guard", ":"))),
  },
});
