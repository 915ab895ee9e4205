; inherits: prism_formulas

["const" "formula" "label"] @keyword
["int" "double" "bool" "rate" "prob"] @type.builtin

(constant name: (identifier) @constant)
(formula name: (identifier) @constant.macro)
(property name: (string) @label)
