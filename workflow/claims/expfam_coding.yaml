# The claims of Lee, Raina, Teichman and Ng (2009), and the rules that decide them.

- id: expfam-fastest-codes
  claim: IRLS-FS codes binary documents faster than IRLS-LARS, l1-logreg, OWL-QN and SubLBFGS.
  paper_value: Fastest on all 9 problems, by 1.8 to 8.7 times
  rule: On each problem it beats all four by more than 5% and by more than the spread of the repeats.
  test:
    kind: beats
    table: speed
    cases: [problem]
    value: seconds
    by: solver
    subject: IRLS-FS
    rivals: [IRLS-LARS, l1-logreg, OWL-QN, SubLBFGS]
    better: lower
    margin: 0.05
    finished: [converged, timeout]

- id: expfam-large-dictionaries
  claim: With many atoms, IRLS-FS is several times faster than the best of its rivals.
  paper_value: 5 to 7 times
  rule: On each problem with 3891 words and 1000 atoms, it is at least 5 times faster than all four.
  test:
    kind: beats
    table: speed
    where: size == 'Large'
    cases: [problem]
    value: seconds
    by: solver
    subject: IRLS-FS
    rivals: [IRLS-LARS, l1-logreg, OWL-QN, SubLBFGS]
    better: lower
    factor: 5
    finished: [converged, timeout]

- id: expfam-logistic
  claim: IRLS-FS is the fastest of the five on most benchmarks of L1-regularized logistic regression.
  paper_value: 8 of 14
  rule: On at least 8 benchmarks, the median time of every rival is more than 5% longer.
  test: {kind: within, table: wins, value: wins, low: 8, label: benchmarks won}

- id: expfam-sparse-optima
  claim: IRLS-FS does best where few weights of the optimum are nonzero.
  paper_value: Fastest on the 6 sparsest benchmarks, and on 2 of the other 8
  rule: >-
    Across the benchmarks, its lead over the best rival and the share of nonzero weights have a
    rank correlation of -0.46 or lower, which is significant at 5% for 14 benchmarks, one-sided.
  test: {kind: within, table: wins, value: correlation, high: -0.46, label: rank correlation}

- id: expfam-topics
  claim: The top words of a Poisson atom learned from news belong together.
  paper_value: Ten chosen examples
  rule: >-
    In each dictionary, at least a quarter of the atoms have five top words that occur
    together in held-out articles more than 95% of shuffled groups do.
  test:
    kind: within
    table: coherence
    cases: [task, penalty]
    value: coherent
    low: 0.25
    label: share of coherent atoms

- id: expfam-poisson-gain
  claim: Poisson sparse codes give significantly less error than raw counts on most tasks.
  paper_value: 5 of 6 tasks
  rule: >-
    On at least five sixths of the tasks, the paired 95% interval of the cut in error, over all
    numbers of examples, lies above zero.
  test:
    kind: within
    table: gains
    where: inputs == 'counts'
    value: share_improved
    low: 0.83
    label: share of tasks improved

- id: expfam-binary-gain
  claim: Binary sparse codes give significantly less error than raw binary words on most tasks.
  paper_value: 4 of 6 tasks
  rule: >-
    On at least two thirds of the tasks, the paired 95% interval of the cut in error, over all
    numbers of examples, lies above zero.
  test:
    kind: within
    table: gains
    where: inputs == 'binary'
    value: share_improved
    low: 0.66
    label: share of tasks improved

- id: expfam-large-cut
  claim: In some cases Poisson sparse codes cut the error of raw counts by a fifth or more.
  paper_value: 20 to 30%
  rule: >-
    For at least two pairs of a task and a number of examples, the cut is 20% or more and its
    paired 95% interval lies above zero.
  test:
    kind: within
    table: gains
    where: inputs == 'counts'
    value: large_cuts
    low: 2
    label: cases with such a cut

- id: expfam-other-features
  claim: Exponential family sparse codes are better features than those of GSC, ExpPCA and LDA.
  paper_value: Frequently better, and those three do poorly in many cases
  rule: >-
    For each rival and kind of input, the paired 95% interval of the cut in error, over all
    problems and numbers of examples, lies above zero.
  test:
    kind: within
    table: cuts
    where: >-
      task == 'all' and examples == 'all' and features == 'ExpSC'
      and baseline in ['GSC', 'ExpPCA', 'LDA']
    cases: [inputs, baseline]
    value: low
    low: 0
    label: lower end of the cut, as a share

- id: expfam-with-raw
  claim: The codes do slightly better with the raw words beside them than alone.
  paper_value: Slightly lower mean error
  rule: >-
    For each kind of input, the paired 95% interval of the cut in error, over all problems and
    numbers of examples, lies above zero.
  test:
    kind: within
    table: cuts
    where: task == 'all' and examples == 'all' and features == 'Raw+ExpSC' and baseline == 'ExpSC'
    cases: [inputs]
    value: low
    low: 0
    label: lower end of the cut, as a share
