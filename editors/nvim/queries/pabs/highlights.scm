; inherits: prism_formulas

["game" "chain" "modal" "over" "measure" "init" "state" "check" "with"] @keyword
["automaton" "accepting" "formula"] @keyword
(end) @keyword
["may" "must"] @keyword.modifier
(measure type: _ @type.builtin)
(relation operator: _ @keyword.operator)
(sharing operator: _ @function.builtin)
"->" @operator

(header name: (identifier) @module)
(derivation name: (identifier) @module)
(operand value: (identifier) @module)
(property guard: (identifier) @module)
(relation value: (identifier) @module)
(relation value: (string) @string.special.path)
(given name: (identifier) @constant)
