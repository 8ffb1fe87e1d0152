standard:
  # The rank for each data set.
  ranks: {orl_112: 25, cbcl: 49}
  sparsities: [0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75]
  # The outer and inner iterations of SSNMF. The other solvers race to the error that it then has.
  iterations: 25
  inner_iter: 10
  # Random starts: for the errors, the paper's kind and the estimator's; and for the races.
  paper_start_repeats: 2
  scaled_start_repeats: 1
  race_repeats: 1
  # The limit on one solver in one race.
  max_seconds: 25.0
  # Threads in the races. null means all cores; the paper used one.
  threads: null
  # The runs with sparsity on the codes, and on both factors.
  constraints_dataset: cbcl
  basis_sparsity: 0.5
  code_sparsity: 0.5
  constraints_seconds: 3.0
  # The projection is timed at the dimensions 100 * 2^i, for i below this.
  projection_sizes: 13
  projection_problems: 40
  # Vectors of length 8 on which each projection is compared with exhaustive search.
  errata_problems: 300

demo:
  ranks: {digits: 16}
  sparsities: [0.3, 0.5, 0.7]
  max_seconds: 0.5
  constraints_dataset: digits
  constraints_seconds: 0.5
  projection_sizes: 7
  projection_problems: 10
  errata_problems: 50

paper:
  paper_start_repeats: 10
  scaled_start_repeats: 10
  race_repeats: 3
  max_seconds: 1000.0
  threads: 1
  constraints_seconds: 1000.0
