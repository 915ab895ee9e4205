; inherits: prism_formulas

["game" "chain" "modal" "over" "measure" "init" "state" "check" "with"] @keyword
(end) @keyword
["may" "must"] @keyword.modifier
(measure type: _ @type.builtin)
(relation operator: _ @keyword.operator)
"->" @operator

(header name: (identifier) @module)
(property guard: (identifier) @module)
(relation value: (identifier) @module)
(relation value: (string) @string.special.path)
(given name: (identifier) @constant)
