-- A state may be called `game`, so only a header opens a block.
require("probity.ftplugin").apply([[\<\%(game\|chain\|modal\)\%(\s\+\h\)\@=:\<end\%(game\|chain\|modal\)\>]])
