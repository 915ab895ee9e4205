[
  (structure)
  (transition)
  (automaton)
  (rule)
  (derivation)
  (property)
] @fold
