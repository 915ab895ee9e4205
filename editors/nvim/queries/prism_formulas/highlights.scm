; What property files and structures share. No parser has this name.
; Where several patterns match a node, the last one wins.

(identifier) @variable
(integer) @number
(real) @number.float
(boolean) @boolean
(string) @string
(comment) @comment @spell

((comment) @keyword.directive @nospell
  (#lua-match? @keyword.directive "^//[!@]%s*[%l-]+%s*:"))

((comment) @comment.documentation @nospell
  (#lua-match? @comment.documentation "^//%s*RESULT"))

["filter" "disc"] @keyword

["+" "-" "*" "/" "^" "=" "!=" "<" "<=" ">" ">=" "!" "&" "|" "=>" "<=>" "?"] @operator
["(" ")" "[" "]" "{" "}" "<<" ">>" "[[" "]]"] @punctuation.bracket
[";" "," ":"] @punctuation.delimiter

(call name: (identifier) @function.builtin)
(filter operator: (identifier) @function.builtin)
(coalition name: (identifier) @module)

(operator operator: _ @keyword)
(operator type: _ @keyword)
(coalition type: _ @keyword)
(brace_filter operator: _ @keyword)

(temporal operator: _ @keyword.operator)
(game_reachability operator: _ @keyword.operator)
(cumulative "C" @keyword.operator)
(instantaneous "I" @keyword.operator)
(long_run) @keyword.operator
