-- A state may be called `game`, so only a header opens a block. `automaton B = chain M;` opens none.
local opening = [[\%(=\s*\)\@<!\<\%(game\|chain\|modal\|automaton\)\%(\s\+\h\w*\>\%(\s*=\)\@!\)\@=]]
require("probity.ftplugin").apply(opening .. [[:\<end\%(game\|chain\|modal\|automaton\)\>]])
