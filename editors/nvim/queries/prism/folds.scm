[
  (module)
  (renamed_module)
  (rewards)
  (initial_states)
  (system)
  (player)
  (observables)
  (invariant)
  (command)
  (formula)
  (label)
] @fold
