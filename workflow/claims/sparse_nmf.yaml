- id: sparse-errors-orl
  claim: On ORL at rank 25, 25 iterations of SSNMF give the published errors at all ten sparsities.
  paper_value: 5.29 to 6.04 (Table 1)
  rule: >-
    At each sparsity, the median error over random starts, drawn as the paper says, is within 2% of
    the published one.
  test:
    kind: within
    table: errors
    where: data == 'orl_112' and start == 'paper'
    cases: [sparsity]
    value: difference_percent
    low: -2
    high: 2
    label: difference from the paper in percent

- id: sparse-errors-cbcl
  claim: On CBCL at rank 49, 25 iterations of SSNMF give the published errors at all ten sparsities.
  paper_value: 41.52 to 57.91 (Table 2)
  rule: >-
    At each sparsity, the median error over random starts, drawn as the paper says, is within 2% of
    the published one.
  test:
    kind: within
    table: errors
    where: data == 'cbcl' and start == 'paper'
    cases: [sparsity]
    value: difference_percent
    low: -2
    high: 2
    label: difference from the paper in percent

- id: sparse-faster-than-nmfsc
  claim: SSNMF reaches a given error sooner than NMFSC, over the whole range of sparsities.
  paper_value: 4.3 to 25.3 times sooner (Tables 1 and 2)
  rule: >-
    On each data set and at each sparsity, SSNMF with the paper's sorting Sparse-opt takes at least
    10% less time than NMFSC.
  test:
    kind: beats
    table: races
    cases: [dataset, sparsity]
    value: seconds
    by: solver
    subject: SSNMF (sorting)
    rivals: [NMFSC]
    better: lower
    margin: 0.1
    finished: [converged]

- id: sparse-order-of-magnitude
  claim: SSNMF is an order of magnitude faster than NMFSC.
  paper_value: a median of 10.9 times over the twenty cases (Tables 1 and 2)
  rule: >-
    Over both data sets and all sparsities, the median of NMFSC's time over that of SSNMF with the
    paper's sorting Sparse-opt is at least 10.
  test:
    kind: within
    table: speedups
    value: over_sorting
    low: 10
    label: median time, NMFSC over SSNMF (sorting)

- id: sparse-order-of-magnitude-without-sort
  claim: SSNMF is an order of magnitude faster than NMFSC, once its projection needs no sort.
  paper_value: a median of 10.9 times, with the sort (Tables 1 and 2)
  rule: >-
    The same median is at least 10 for this package's SSNMF, which has the same iterates but finds
    each projection in linear time.
  test:
    kind: within
    table: speedups
    value: over_ssnmf
    low: 10
    label: median time, NMFSC over SSNMF

- id: sparse-lead-grows
  claim: The lead of SSNMF over NMFSC grows with the sparsity.
  paper_value: from 4.3 to 25.3 times on ORL, and from 7.4 to 22.2 on CBCL (Tables 1 and 2)
  rule: >-
    On each data set, the rank correlation between the sparsity and NMFSC's time over that of SSNMF
    (sorting) is at least 0.6, which chance gives for ten points less than one time in twenty.
  test:
    kind: within
    table: trends
    cases: [dataset]
    value: rank_correlation
    low: 0.6

- id: sparse-sequential-updates
  claim: The speed comes from updating one column at a time, and not from the new projection.
  paper_value: SSNMF+Proj is 4.2 to 21.0 times faster than NMFSC on ORL (Tables 1 and 3)
  rule: >-
    On ORL, at each sparsity, SSNMF+Proj takes at least 10% less time than NMFSC, which uses the
    same projection.
  test:
    kind: beats
    table: races
    where: data == 'orl_112'
    cases: [sparsity]
    value: seconds
    by: solver
    subject: SSNMF+Proj
    rivals: [NMFSC]
    better: lower
    margin: 0.1
    finished: [converged]

- id: sparse-lin-faster
  claim: Lin's solver for the free factor makes SSNMF faster.
  paper_value: 1.3 to 2.2 times on ORL (Table 3)
  rule: On ORL, at each sparsity, SSNMF+Lin reaches the error of SSNMF in at least 10% less time.
  test:
    kind: beats
    table: races
    where: data == 'orl_112'
    cases: [sparsity]
    value: seconds
    by: solver
    subject: SSNMF+Lin
    rivals: [SSNMF]
    better: lower
    margin: 0.1
    finished: [converged]

- id: sparse-proj-slower
  claim: SSNMF is faster with Sparse-opt than with Hoyer's projection.
  paper_value: 1.04 to 1.21 times on ORL (Table 3)
  rule: On ORL, at each sparsity, SSNMF with the sorting Sparse-opt takes less time than SSNMF+Proj.
  test:
    kind: beats
    table: races
    where: data == 'orl_112'
    cases: [sparsity]
    value: seconds
    by: solver
    subject: SSNMF (sorting)
    rivals: [SSNMF+Proj]
    better: lower
    finished: [converged]

- id: sparse-opt-as-fast
  claim: Sparse-opt is at least as fast as Hoyer's projection.
  paper_value: at every dimension from 100 to 409,600 (Figure 1)
  rule: At each dimension, the mean time of Sparse-opt is at most 1.1 times that of Hoyer's projection.
  test:
    kind: within
    table: projection_means
    cases: [dimension]
    value: sparse_opt_over_hoyer
    high: 1.1
    label: mean time, Sparse-opt over Hoyer's projection

- id: sparse-opt-exact-as-printed
  claim: Algorithm 1, as printed, solves the projection exactly.
  paper_value: exact (Section 3.1)
  rule: It agrees with exhaustive search on every random vector of length 8.
  test:
    kind: within
    table: exhaustive
    where: method == 'Algorithm 1 as printed'
    value: wrong
    high: 0
    label: wrong answers

- id: sparse-opt-exact-corrected
  claim: Sparse-opt solves the projection exactly, once its objective and its choice of support are corrected.
  paper_value: exact (Section 3.1)
  rule: It agrees with exhaustive search on every random vector of length 8.
  test:
    kind: within
    table: exhaustive
    where: method == 'Sparse-opt'
    value: wrong
    high: 0
    label: wrong answers

- id: sparse-hoyer-inexact
  claim: Unlike Sparse-opt, Hoyer's projection is only a heuristic.
  paper_value: stated without an example (Sections 3.1 and 7)
  rule: It misses the optimum on at least one of the timed problems or the vectors of length 8.
  test:
    kind: within
    table: hoyer_misses
    value: misses
    low: 1
