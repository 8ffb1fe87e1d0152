standard:
  # The rank for each data set.
  ranks: {orl_112: 25, cbcl: 49}
  sparsities: [0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75]
  # How many of them are raced, in even steps from the lowest to the highest.
  raced_sparsities: 3
  # The outer and inner iterations of SSNMF. The other solvers race to the error that it then has.
  iterations: 25
  inner_iter: 10
  # The most random starts: for the errors, of the paper's kind and of the estimator's; for the
  # races; and for the paper's two variants of SSNMF, which run on one data set if it has a rank.
  paper_start_repeats: 3
  scaled_start_repeats: 1
  race_repeats: 3
  variants_repeats: 6
  variants_dataset: orl_112
  # The limit on NMFSC in a race.
  nmfsc_iterations: 3000
  # NMFSC on residuals has the same iterates. It is timed for this many, and its time is scaled up.
  residual_iterations: 20
  # A safety limit on one solver in one race.
  max_seconds: 120.0
  # Threads in the races. null means all cores; the paper used one.
  threads: null
  # The races with sparsity on the codes, and on both factors, with their own two limits.
  constraints_dataset: cbcl
  basis_sparsity: 0.5
  code_sparsity: 0.5
  constraints_iterations: 200
  constraints_seconds: 60.0
  # The projection is timed at the dimensions 100 * 2^i, for i below this.
  projection_sizes: 13
  projection_problems: 40
  projection_repeats: 6
  # Vectors of length 8 on which each projection is compared with exhaustive search.
  errata_problems: 300

demo:
  ranks: {digits: 16}
  sparsities: [0.3, 0.5, 0.7]
  raced_sparsities: 2
  iterations: 12
  paper_start_repeats: 2
  race_repeats: 2
  nmfsc_iterations: 300
  constraints_dataset: digits
  constraints_iterations: 100
  projection_sizes: 7
  projection_problems: 4
  projection_repeats: 2
  errata_problems: 50

paper:
  raced_sparsities: 10
  paper_start_repeats: 10
  scaled_start_repeats: 10
  nmfsc_iterations: 10000
  residual_iterations: 10000
  max_seconds: 1000.0
  threads: 1
  constraints_iterations: 10000
  constraints_seconds: 1000.0
