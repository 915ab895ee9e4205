local editor = require("editor")

local function filetype_of(name, lines)
  vim.lsp.enable("probity", false)
  editor.write(name, lines)
  vim.cmd.edit({ name, bang = true })
  local filetype = vim.bo.filetype
  vim.cmd.bwipeout()
  return filetype
end

return {
  ["an extension of PRISM's own decides"] = function()
    for extension in ("prism nm sm smg dtmc mdp ctmc pomdp"):gmatch("%S+") do
      editor.equal({ extension, filetype_of("a." .. extension, {}) }, { extension, "prism" })
    end
    for extension in ("props pctl csl prctl"):gmatch("%S+") do
      editor.equal({ extension, filetype_of("a." .. extension, {}) }, { extension, "prism_props" })
    end
  end,

  [".pm is a model or Perl, by its content"] = function()
    for line, expected in pairs({
      ["// A die"] = "prism",
      ["dtmc"] = "prism",
      ["\239\187\191probabilistic\r"] = "prism",
      ["const int N;"] = "prism",
      ["  module die // six faces"] = "prism",
      ["formula done = x=7;"] = "prism",
      ["package Die;"] = "perl",
      ["use strict;"] = "perl",
      ["# dtmc"] = "perl",
      ["module Die;"] = "perl",
      ["const my $N => 3;"] = "perl",
      [""] = "perl",
    }) do
      editor.equal({ line, filetype_of("a.pm", { line }) }, { line, expected })
    end
    editor.equal(filetype_of("a.pm", { "", "  ", "mdp" }), "prism")
    editor.equal(filetype_of("a.pm", { "/* XPM */" }), "xpm")
  end,

  [".props and .csl are properties or XML, by their content"] = function()
    editor.equal(filetype_of("a.props", { '<Project ToolsVersion="4.0">' }), "xml")
    editor.equal(filetype_of("a.csl", { '<?xml version="1.0"?>' }), "xml")
    editor.equal(filetype_of("Directory.Build.props", {}), "xml")
    editor.equal(filetype_of("a.props", { "<<robot>> Pmax=? [ F done ]" }), "prism_props")
  end,

  ["a name alone is enough to ask"] = function()
    editor.equal(vim.filetype.match({ filename = "a.props" }), "prism_props")
  end,
}
