; Where several patterns match a node, the last one wins.

(identifier) @variable
(integer) @number
(real) @number.float
(boolean) @boolean
(string) @string
(comment) @comment @spell

((comment) @keyword.directive @nospell
  (#lua-match? @keyword.directive "^//!%s*const%s*:"))

(model_type) @keyword

[
  "const" "formula" "label" "global" "observable"
  "module" "endmodule" "rewards" "endrewards" "init" "endinit" "system" "endsystem"
  "player" "endplayer" "observables" "endobservables" "invariant" "endinvariant"
] @keyword

["int" "double" "bool" "clock" "rate" "prob"] @type.builtin

(branch "true" @boolean)

(constant name: (identifier) @constant)
(formula name: (identifier) @constant.macro)
(call name: (identifier) @function.builtin)

(module name: (identifier) @module)
(renamed_module (identifier) @module)
(player (identifier) @module)
(system (identifier) @module)
(parallel (identifier) @module)
(process_group (identifier) @module)
(hiding value: (identifier) @module)
(relabelling value: (identifier) @module)

(actions (identifier) @function)
(hiding name: (identifier) @function)
(relabelling (renaming (identifier) @function))

[
  "+" "-" "*" "/" "^" "=" "!=" "<" "<=" ">" ">=" "!" "&" "|" "=>" "<=>" "?"
  "->" "'" ".." "||" "|||" "<-" "<>"
] @operator

["(" ")" "[" "]" "{" "}"] @punctuation.bracket
[";" "," ":"] @punctuation.delimiter
