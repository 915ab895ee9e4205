[
  (structure)
  (transition)
  (property)
] @fold
