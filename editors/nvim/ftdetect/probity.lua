-- File types. Extensions that other languages use too are told apart by the file's content.

vim.filetype.add({
  extension = {
    prism = "prism",
    nm = "prism",
    sm = "prism",
    smg = "prism",
    dtmc = "prism",
    mdp = "prism",
    ctmc = "prism",
    pomdp = "prism",
    pctl = "prism_props",
    prctl = "prism_props",
    pabs = "pabs",
    paut = "pabs",
    pevidence = "prism_evidence",
  },
  -- A pattern is tried before the extension, and gives way to Neovim's own rule if it returns nothing.
  pattern = {
    [".*%.pm"] = function(_, buffer)
      return require("probity.filetype").model_or_nothing(buffer)
    end,
    [".*%.props"] = function(_, buffer)
      return require("probity.filetype").properties_or_xml(buffer)
    end,
    [".*%.csl"] = function(_, buffer)
      return require("probity.filetype").properties_or_xml(buffer)
    end,
  },
})
