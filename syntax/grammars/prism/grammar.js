// PRISM's modelling language, with the additions of PRISM-games and Storm.

const { PRECEDENCE, separated, rules, extras } = require("../common");

module.exports = grammar({
  name: "prism",
  extras,
  word: ($) => $.identifier,

  // Only the words that give a file its structure, so that the models of Storm's users open too.
  reserved: {
    global: () =>
      `bool const double endinit endinvariant endmodule endobservables endrewards endsystem
       false formula global init int invariant label module observables rewards system true`.split(/\s+/),
  },

  rules: {
    source_file: ($) =>
      repeat(
        choice(
          $.model_type,
          $.constant,
          $.formula,
          $.label,
          $.global,
          $.module,
          $.renamed_module,
          $.rewards,
          $.initial_states,
          $.system,
          $.player,
          $.observables,
          $.observable,
        ),
      ),

    ...rules,

    model_type: () =>
      choice(
        ...`dtmc probabilistic mdp nondeterministic ctmc stochastic ctmdp ma lts pta pomdp popta
            idtmc imdp ipomdp smg csg stpg tptg`.split(/\s+/),
      ),

    _constant_keywords: ($) => choice(rules._constant_keywords($), field("type", choice("rate", "prob"))),

    global: ($) => seq("global", $.variable),

    variable: ($) =>
      seq(
        field("name", $.identifier),
        ":",
        field("type", choice($.range, "bool", "int", "clock")),
        optional(seq("init", field("value", $._expression))),
        ";",
      ),

    range: ($) => seq("[", $._expression, "..", $._expression, "]"),

    module: ($) =>
      seq("module", field("name", $.identifier), repeat(choice($.variable, $.invariant, $.command)), "endmodule"),

    renamed_module: ($) =>
      seq(
        "module",
        field("name", $.identifier),
        "=",
        field("value", $.identifier),
        "[",
        separated($.renaming),
        "]",
        "endmodule",
      ),

    renaming: ($) => seq(field("name", $.identifier), "=", field("value", $.identifier)),

    invariant: ($) => seq("invariant", field("value", $._expression), "endinvariant"),

    command: ($) =>
      seq(
        choice($.actions, field("type", "<>")),
        field("guard", $._expression),
        "->",
        choice(alias($._certain_branch, $.branch), separated($.branch, "+")),
        ";",
      ),

    // Only a concurrent game names several.
    actions: ($) => seq("[", optional(separated($.identifier)), "]"),

    branch: ($) => seq(field("value", choice($._expression, $.interval)), ":", $._update),

    _certain_branch: ($) => $._update,

    interval: ($) => seq("[", $._expression, ",", $._expression, "]"),

    _update: ($) => choice("true", separated($.assignment, "&")),

    assignment: ($) =>
      prec(PRECEDENCE.call, seq("(", field("name", $.identifier), "'", "=", field("value", $._expression), ")")),

    rewards: ($) => seq("rewards", optional($._rewards_name), repeat($.reward_item), "endrewards"),

    _rewards_name: ($) => prec(1, field("name", $.string)),

    reward_item: ($) =>
      seq(optional($.actions), field("guard", $._expression), ":", field("value", $._expression), ";"),

    initial_states: ($) => seq("init", field("value", $._expression), "endinit"),

    system: ($) => seq("system", optional(field("name", $.string)), field("value", $._process), "endsystem"),

    _process: ($) => choice($.identifier, $.string, $.process_group, $.parallel, $.hiding, $.relabelling),

    process_group: ($) => seq("(", $._process, ")"),

    // PRISM reads `a ||| b || c` as `a ||| (b || c)`, and allows white space between the bars.
    parallel: ($) =>
      choice(
        prec.left(1, seq($._process, field("operator", alias(/\|\s*\|\s*\|/, "|||")), $._process)),
        prec.left(2, seq($._process, field("operator", alias(/\|\s*\|/, "||")), $._process)),
        prec.left(3, seq($._process, "|", $.actions, "|", $._process)),
      ),

    hiding: ($) => prec(4, seq(field("value", $._process), "/", "{", separated(field("name", $.identifier)), "}")),

    relabelling: ($) =>
      prec(4, seq(field("value", $._process), "{", separated(alias($._action_renaming, $.renaming)), "}")),

    _action_renaming: ($) => seq(field("name", $.identifier), "<-", field("value", $.identifier)),

    player: ($) =>
      seq(
        "player",
        field("name", $.identifier),
        optional(separated(choice(field("value", $.identifier), $.actions))),
        "endplayer",
      ),

    observables: ($) => seq("observables", separated($.identifier), "endobservables"),

    observable: ($) => seq("observable", field("name", $.string), "=", field("value", $._expression), ";"),

    _primary: ($) => choice($.identifier, $.primed, $.integer, $.real, $.boolean, $.string, $.parenthesized, $.call),

    // In a concurrent game, an update may read the new value of another variable.
    primed: ($) => seq($.identifier, "'"),

    parenthesized: ($) => seq("(", $._expression, ")"),

    call: ($) => seq(field("name", $.identifier), "(", separated($._expression), ")"),
  },
});
