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
    props = "prism_props",
    pctl = "prism_props",
    csl = "prism_props",
    prctl = "prism_props",
  },
})
