- id: sparse-faster-than-nmfsc
  source: paper
  section: Tables 1 and 2
  claim: SSNMF reaches a given error sooner than Hoyer's NMFSC, over a range of sparsities.
  paper_value: SSNMF is 4.3 to 25.3 times as fast.
  paper_effect: 10.9
  conditions: Compiled code on all cores, where the paper timed MATLAB on one thread.
  figure: speedups
  topic: SSNMF's lead over NMFSC
  differs: &scaled_up >-
    The standard preset times three of the ten sparsities, and scales NMFSC's time up from its first
    iterations.
  summary:
    holds: SSNMF is {value} times as fast as Hoyer's NMFSC{interval}.
    partly: SSNMF beats Hoyer's NMFSC at some sparsities, and not at others.
    open: Our runs cannot tell whether SSNMF beats Hoyer's NMFSC.
    fails: In compiled code, SSNMF is no faster than Hoyer's NMFSC.
  rule: >-
    SSNMF is more than 5% faster, on average over both sets of faces and the raced sparsities. Both
    solvers are in the form that the paper timed.
  test:
    kind: beats
    table: races
    cases: [dataset, sparsity]
    case: "{dataset} at sparsity {sparsity}"
    by: solver
    subject: SSNMF (sorting)
    rivals: [NMFSC (residuals)]
    value: seconds
    measure: time
    quantity: time
    work: passes
    work_quantity: number of passes over the data
    finished: [converged]
  earlier:
    - rule: SSNMF takes at least 10% less time than an NMFSC that never forms the residual.
      why: That form of NMFSC is our improvement, and not the code that the paper timed. The paper sets no bar of 10%.
      test: {rivals: [NMFSC], factor: 1.11}

- id: sparse-order-of-magnitude
  source: paper
  section: Abstract
  claim: SSNMF is an order of magnitude faster than NMFSC.
  paper_value: The median of the twenty ratios in Tables 1 and 2 is 10.9. Eight are below 10.
  paper_effect: 10.9
  conditions: Compiled code on all cores, where the paper timed MATLAB on one thread.
  figure: speedups
  topic: the tenfold speed-up
  differs: *scaled_up
  summary:
    holds: That is an order of magnitude, as the paper says.
    partly: The speed-up is an order of magnitude only in some cases.
    open: Whether the speed-up is an order of magnitude is still open.
    fails: The speed-up falls short of the paper's order of magnitude.
  rule: >-
    SSNMF's speed-up is nearer to 10 than to 1 by ratio, which is at least 3.16, in the median over
    both sets of faces and the raced sparsities. Both solvers are in the form that the paper timed.
  test:
    kind: beats
    table: races
    cases: [dataset, sparsity]
    case: "{dataset} at sparsity {sparsity}"
    by: solver
    subject: SSNMF (sorting)
    rivals: [NMFSC (residuals)]
    value: seconds
    measure: time
    quantity: time
    work: passes
    work_quantity: number of passes over the data
    finished: [converged]
    factor: 3.16
    most: true
  earlier:
    - rule: SSNMF is at least 10 times as fast as an NMFSC that never forms the residual.
      why: That form of NMFSC is our improvement, and not the code that the paper timed.
      test: {rivals: [NMFSC], factor: 10}
    - rule: SSNMF is at least 10 times as fast, in the median.
      why: The paper uses these words for ratios from 4.3 to 25.3, of which 8 in 20 are below 10.
      test: {factor: 10}

- id: sparse-lead-grows
  source: paper
  section: Section 7, Tables 1 and 2
  claim: The lead of SSNMF over NMFSC is larger when the sparsity is higher.
  paper_value: The lead grows from 4.3 to 25.3 times on ORL, and from 7.4 to 22.2 on CBCL.
  paper_effect: 4.2
  conditions: Compiled code on all cores, where the paper timed MATLAB on one thread.
  figure: speedups
  topic: the growth of SSNMF's lead with sparsity
  differs: *scaled_up
  rule: >-
    The lead at the highest sparsity is more than 5% above that at the lowest, on average over both
    sets of faces.
  test:
    kind: within
    table: trends
    cases: [dataset]
    case: "{dataset}"
    value: growth
    log: true
    low: 1.05
    says: "SSNMF's lead at the highest sparsity is {} times its lead at the lowest"
  earlier:
    - rule: The rank correlation between the sparsity and the lead is at least 0.6.
      why: The paper sets no such bar, and it was meant for ten sparsities.
      test:
        kind: within
        table: trends
        cases: [dataset]
        case: "{dataset}"
        value: rank_correlation
        interval: correlation
        low: 0.6
        says: "The rank correlation is {}"

- id: sparse-sequential-updates
  source: paper
  section: Section 7, Tables 1 and 3
  claim: The speed comes from updating one part at a time, so it remains with Hoyer's own projection.
  paper_value: On ORL, SSNMF+Proj is 4.2 to 21.0 times as fast as NMFSC.
  paper_effect: 10.2
  conditions: Compiled code on all cores, where the paper timed MATLAB on one thread.
  figure: work
  topic: the gain from updating one component at a time
  differs: *scaled_up
  rule: >-
    On ORL, SSNMF+Proj is more than 5% faster than NMFSC, which uses the same projection, on average
    over the raced sparsities.
  test:
    kind: beats
    table: races
    cases: [dataset, sparsity]
    case: "{dataset} at sparsity {sparsity}"
    by: solver
    where: data == 'orl_112'
    subject: SSNMF+Proj
    rivals: [NMFSC (residuals)]
    value: seconds
    measure: time
    quantity: time
    work: passes
    work_quantity: number of passes over the data
    finished: [converged]
  earlier:
    - rule: SSNMF+Proj takes at least 10% less time than an NMFSC that never forms the residual.
      why: That form of NMFSC is our improvement, and not the code that the paper timed. The paper sets no bar of 10%.
      test: {rivals: [NMFSC], factor: 1.11}

- id: sparse-errors-orl
  source: paper
  section: Table 1
  claim: On the ORL faces, 25 iterations of SSNMF fit as closely as the paper reports.
  paper_value: Errors of 5.29 to 6.04 at rank 25, over ten sparsities.
  paper_effect: 0
  figure: errors
  topic: the published errors on ORL
  differs: The faces are scaled as in Hoyer's code, which the paper says only of CBCL.
  rule: >-
    On average over the ten sparsities, our error is less than 2% above the published one. The
    tolerance is ours: the paper gives one error for each sparsity, with no spread. A lower error
    does not count against the paper.
  test:
    kind: within
    table: errors
    where: data == 'orl_112' and start == 'paper'
    cases: [sparsity]
    case: "sparsity {sparsity}"
    value: difference_percent
    high: 2
    says: "On ORL, our errors differ from the published ones by {} percent"
  earlier:
    - rule: Our error is within 2% of the published one, above or below.
      why: A closer fit than the published one is no fault of the paper's.
      test: {low: -2}

- id: sparse-errors-cbcl
  source: paper
  section: Table 2
  claim: On the CBCL faces, 25 iterations of SSNMF fit as closely as the paper reports.
  paper_value: Errors of 41.52 to 57.91 at rank 49, over ten sparsities.
  paper_effect: 0
  figure: errors
  topic: the published errors on CBCL
  differs: >-
    We average over several random initializations, where the paper gives one error for each
    sparsity.
  rule: >-
    On average over the ten sparsities, our error is less than 2% above the published one. The
    tolerance is ours: the paper gives one error for each sparsity, with no spread. A lower error
    does not count against the paper.
  test:
    kind: within
    table: errors
    where: data == 'cbcl' and start == 'paper'
    cases: [sparsity]
    case: "sparsity {sparsity}"
    value: difference_percent
    high: 2
    says: "On CBCL, our errors differ from the published ones by {} percent"
  earlier:
    - rule: Our error is within 2% of the published one, above or below.
      why: A closer fit than the published one is no fault of the paper's.
      test: {low: -2}

- id: sparse-lin-faster
  source: paper
  section: Table 3
  claim: SSNMF is faster still when Lin's solver finds the codes.
  paper_value: On ORL, SSNMF+Lin is 1.3 to 2.2 times as fast as SSNMF.
  paper_effect: 1.66
  conditions: Compiled code on all cores, where the paper timed MATLAB on one thread.
  figure: variants
  topic: the gain from Lin's solver
  differs: >-
    The standard preset times three of the ten sparsities. Lin's solver has his own settings, as the
    paper gives none.
  rule: On ORL, SSNMF+Lin is more than 5% faster than SSNMF, on average over the raced sparsities.
  test:
    kind: beats
    table: variants
    where: data == 'orl_112'
    cases: [sparsity]
    case: "sparsity {sparsity}"
    by: solver
    subject: SSNMF+Lin (sorting)
    rivals: [SSNMF (sorting)]
    value: seconds
    measure: time
    quantity: time
    work: iterations
    work_quantity: number of iterations
    finished: [converged]
  earlier:
    - rule: SSNMF+Lin takes at least 10% less time than SSNMF, when neither sorts.
      why: The paper's solvers both sort, and it sets no bar of 10%.
      test: {table: races, subject: SSNMF+Lin, rivals: [SSNMF], factor: 1.11}

- id: sparse-proj-slower
  source: paper
  section: Table 3
  claim: SSNMF is faster with the paper's projection, Sparse-opt, than with Hoyer's.
  paper_value: On ORL, it is 1.04 to 1.21 times as fast with Sparse-opt.
  paper_effect: 1.1
  conditions: Compiled code on all cores, where the paper timed MATLAB on one thread.
  figure: variants
  topic: Sparse-opt's gain within SSNMF
  differs: The standard preset times three of the ten sparsities.
  rule: >-
    On ORL, SSNMF with Sparse-opt is more than 5% faster than SSNMF+Proj, on average over the raced
    sparsities.
  test:
    kind: beats
    table: variants
    where: data == 'orl_112'
    cases: [sparsity]
    case: "sparsity {sparsity}"
    by: solver
    subject: SSNMF (sorting)
    rivals: [SSNMF+Proj]
    value: seconds
    measure: time
    quantity: time
    work: iterations
    work_quantity: number of iterations
    finished: [converged]
  earlier:
    - rule: SSNMF takes less time with Sparse-opt, by any amount.
      why: All claims about time now share one margin.
      test: {margin: 0}

- id: sparse-opt-as-fast
  source: paper
  section: Section 7, Figure 1
  claim: On random vectors, Sparse-opt is at least as fast as Hoyer's projection.
  paper_value: Mean times over 40 problems, at each length from 100 to 409,600.
  conditions: Compiled code, where the paper timed MATLAB.
  figure: projection_times
  topic: Sparse-opt's speed
  summary:
    holds: The paper's projection, Sparse-opt, is at least as fast as Hoyer's.
    partly: The paper's projection, Sparse-opt, keeps up with Hoyer's only at some lengths.
    open: Whether the paper's projection, Sparse-opt, keeps up with Hoyer's is still open.
    fails: >-
      In compiled code the paper's projection, Sparse-opt, is slower than Hoyer's. The paper timed MATLAB.
  rule: Sparse-opt takes less than 5% longer, on average over the lengths.
  test:
    kind: within
    table: projection_means
    cases: [dimension]
    case: "length {dimension}"
    value: sparse_opt_over_hoyer
    log: true
    high: 1.05
    says: "Sparse-opt takes {} times as long as Hoyer's projection"
  earlier:
    - rule: Sparse-opt takes at most 10% longer.
      why: All claims about time now share one margin.
      test: {high: 1.1}

- id: sparse-opt-exact-corrected
  source: paper
  section: Sections 3 and 7
  claim: Sparse-opt finds exactly the closest vector that has a given sparsity.
  paper_value: Algorithm 1 is exact.
  figure: exhaustive
  topic: Sparse-opt's exactness
  differs: We mend one misprinted sign in Algorithm 1.
  rule: >-
    Algorithm 1, with the typo in one sign mended and no other change, agrees with exhaustive search
    on every random vector of length 8.
  test:
    kind: within
    table: exhaustive
    where: method == 'Algorithm 1 with the sign mended'
    value: wrong
    high: 0
    exact: true
    says: "With one misprinted sign mended, Algorithm 1 gives {} wrong answers"
  earlier:
    - rule: Algorithm 1 agrees with exhaustive search exactly as it is printed.
      why: A misprinted sign is an erratum. The algorithm with the right sign is the paper's.
      test:
        where: method == 'Algorithm 1 as printed'
        says: "As printed, it gives {} wrong answers"

- id: sparse-opt-exact-as-printed
  source: ours
  claim: Algorithm 1 can be copied as it is printed, without mending its sign.
  paper_value: The objective in step 3 has a minus where it needs a plus.
  figure: exhaustive
  rule: As printed, it agrees with exhaustive search on every random vector of length 8.
  test:
    kind: within
    table: exhaustive
    where: method == 'Algorithm 1 as printed'
    value: wrong
    high: 0
    exact: true
    says: "With the misprinted sign, Algorithm 1 gives {} wrong answers"

- id: sparse-hoyer-inexact
  source: ours
  claim: Hoyer's projection sometimes misses the closest vector.
  paper_value: >-
    The paper calls Sparse-opt exact, "unlike the heuristic in Hoyer (2004)". That can mean only that
    Hoyer gave no proof: the paper reports no case in which his projection fails.
  figure: exhaustive
  rule: It misses the closest vector on at least one of the timed problems or the vectors of length 8.
  test:
    kind: within
    table: hoyer_misses
    value: misses
    low: 1
    exact: true
    says: "Hoyer's projection misses the closest vector on {} of the problems"

- id: sparse-order-of-magnitude-without-sort
  source: ours
  claim: SSNMF is ten times as fast as NMFSC when both are in this package's faster forms.
  paper_value: The paper timed neither form.
  figure: speedups
  rule: >-
    SSNMF with no sort is at least 10 times as fast as an NMFSC that never forms the residual, in
    the median over both sets of faces and the raced sparsities. Neither change alters an iterate.
  test:
    kind: beats
    table: races
    cases: [dataset, sparsity]
    case: "{dataset} at sparsity {sparsity}"
    by: solver
    subject: SSNMF
    rivals: [NMFSC]
    value: seconds
    measure: time
    quantity: time
    work: passes
    work_quantity: number of passes over the data
    finished: [converged]
    factor: 10
    most: true
