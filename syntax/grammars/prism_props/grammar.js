// PRISM's property language, with the additions of PRISM-games, Storm and Probity.

const { PRECEDENCE, separated, rules, extras } = require("../common");

const DIRECTIONS = ["min", "max", "minmin", "minmax", "maxmin", "maxmax"];
const directed = (head, directions) => [head, ...directions.map((direction) => head + direction)];

// These words are operators or functions where they are used as such, and names everywhere else.
const SOFT_OPERATORS = ["Smin", "Smax", ...["T", "LRA"].flatMap((head) => directed(head, ["min", "max"]))];
const GAME_REWARDS = ["F0", "Fc"];
const CONSTANT_KEYWORDS = ["rate", "prob"];
const FUNCTIONS = "min max floor ceil round pow mod log func multi comp lfp gfp".split(" ");
const SOFT_KEYWORDS = [...SOFT_OPERATORS, ...GAME_REWARDS, ...CONSTANT_KEYWORDS, ...FUNCTIONS];

const comparator = () => field("operator", choice("<", "<=", ">", ">="));

module.exports = grammar({
  name: "prism_props",
  extras,
  word: ($) => $.identifier,

  reserved: {
    global: () => "bool const double false filter formula int label true F G U W X".split(" "),
  },

  conflicts: ($) => [
    [$.operator, $._name],
    [$.game_reachability, $._name],
    [$._old_constant, $._name],
    [$._function_name, $._name, $.call],
    [$.cumulative],
  ],

  rules: {
    source_file: ($) =>
      repeat(choice($.constant, alias($._old_constant, $.constant), $.formula, $.label, $.property, ";")),

    ...rules,

    // `prob q = 0.5;` could also be read as the two properties `prob` and `q=0.5`.
    _old_constant: ($) =>
      prec.dynamic(
        1,
        seq(
          field("type", choice(...CONSTANT_KEYWORDS)),
          field("name", $._name),
          optional(seq("=", field("value", $._expression))),
          ";",
        ),
      ),

    property: ($) =>
      prec.right(seq(optional(seq(field("name", $.string), ":")), field("value", $._expression), optional(";"))),

    _primary: ($) =>
      choice($._name, $.integer, $.real, $.boolean, $.string, $.parenthesized, $.call, $.operator, $.filter, $.coalition),

    _name: ($) => choice($.identifier, alias(choice(...SOFT_KEYWORDS), $.identifier)),

    parenthesized: ($) => seq("(", $._path, ")"),

    call: ($) =>
      prec(
        PRECEDENCE.call,
        seq(field("name", alias(choice(...FUNCTIONS), $.identifier)), "(", separated($._expression), ")"),
      ),

    operator: ($) =>
      choice(
        seq(
          field("operator", choice(...directed("P", DIRECTIONS), "S", "E", "A")),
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
        seq(
          field("operator", choice(...SOFT_OPERATORS)),
          choice($.query, alias($._arithmetic_threshold, $.threshold)),
          "[",
          $._operand,
        ),
      ),

    _direction: () =>
      choice(
        field("type", choice(...DIRECTIONS)),
        seq(field("type", choice("min", "max")), field("type", choice("min", "max"))),
      ),

    _question: ($) => choice($.query, $.threshold),

    query: () => seq("=", "?"),

    threshold: ($) => seq(comparator(), field("value", $._number)),

    // After a word that may be a name, `T<5 ? a : b` is a conditional on `T<5`.
    _arithmetic_threshold: ($) => seq(comparator(), field("value", $._arithmetic)),

    // The expressions that can be numbers.
    _number: ($) => prec.right(choice($._arithmetic, $.conditional)),

    modifier: ($) => seq("(", $.identifier, ")"),

    reward_choice: ($) =>
      seq(
        "{",
        $._expression,
        optional(seq(",", $.discount)),
        "}",
        optional(seq("/", "{", $._expression, "}")),
      ),

    discount: ($) => seq("disc", "=", field("value", $._expression)),

    _operand: ($) => seq(field("value", $._path), optional($.brace_filter), "]"),

    _reward_operand: ($) =>
      seq(
        field("value", choice($.cumulative, $.instantaneous, $.long_run, $.game_reachability)),
        optional($.brace_filter),
        "]",
      ),

    cumulative: ($) => seq("C", optional(choice(seq("<=", field("value", $._number)), $.reward_bound))),

    instantaneous: ($) => seq("I", "=", field("value", $._number)),

    long_run: () => prec(1, choice("S", "LRA")),

    game_reachability: ($) =>
      prec.dynamic(1, seq(field("operator", choice(...GAME_REWARDS)), field("value", $._expression))),

    brace_filter: ($) =>
      seq("{", field("guard", $._expression), "}", repeat(seq("{", field("operator", choice("min", "max")), "}"))),

    _path: ($) => choice($._unary_path, alias($._binary_path, $.temporal)),

    _unary_path: ($) => choice($._expression, $.temporal),

    temporal: ($) => seq(field("operator", choice("X", "F", "G")), $._bound_and_operand),

    _binary_path: ($) =>
      seq(field("guard", $._unary_path), field("operator", choice("U", "W", "R")), $._bound_and_operand),

    _bound_and_operand: ($) =>
      choice(
        seq(optional($._bound), field("value", $._unary_path)),
        seq(alias($._bound_named_as_function, $.step_bound), field("value", $.parenthesized)),
      ),

    // In `F<=round (x=1)`, `round` is a constant.
    _bound_named_as_function: ($) => seq(comparator(), $._function_name),

    _function_name: ($) => prec(PRECEDENCE.call, alias(choice(...FUNCTIONS), $.identifier)),

    _bound: ($) => choice($.step_bound, $.reward_bound),

    step_bound: ($) =>
      choice(
        prec.right(seq(choice(comparator(), field("operator", "=")), $._number)),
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
        optional(alias($._equilibrium_options, $.modifier)),
        optional(seq($._direction, $._question)),
        field("value", choice($.operator, $.parenthesized)),
      ),

    _equilibrium_options: ($) => seq("{", separated($.identifier), "}"),

    // A colon parts the coalitions of an equilibrium.
    _players: ($) => separated(field("name", choice($.identifier, $.integer, "*")), choice(",", field("guard", ":"))),
  },
});
