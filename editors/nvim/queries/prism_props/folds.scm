[
  (property)
  (formula)
  (label)
] @fold
