# What Guan, Wei, Luo and Tao (2013) claim, and the rule that decides each claim.
# docs/verdicts.md explains the rules.

- id: graph-faster-than-mur
  source: paper
  section: Figures 3 and 4
  claim: On faces, L-FGD reaches the fit of the classic solver, MUR, in less time than MUR.
  paper_value: MUR takes the most time, and L-FGD the least.
  conditions: &compiled >-
    Compiled code, where the paper timed MATLAB. Our text lacks L-FGD's constants, so we chose them.
  figure: time_to_target
  topic: L-FGD's lead over MUR on faces
  differs: &one_rank The standard preset runs rank 50, and not rank 100.
  summary:
    holds: On faces, L-FGD is {value} times as fast as multiplicative updates{interval}.
    partly: L-FGD beats multiplicative updates on some sets of faces, and not on others.
    open: Our runs cannot tell whether L-FGD beats multiplicative updates on faces.
    fails: In compiled code, L-FGD is no faster on faces than multiplicative updates.
  rule: L-FGD is more than 5% faster, on average over the sets of faces and the ranks.
  test: &race
    kind: beats
    table: efficiency
    where: kind == 'image'
    cases: [dataset, rank]
    case: "{dataset} at rank {rank}"
    by: solver
    subject: L-FGD
    rivals: [MUR]
    value: seconds
    measure: time
    quantity: time
    work: iterations
    work_quantity: number of iterations
    finished: [converged]
  earlier:
    - &with_diagonal
      rule: The same, with our L-FGD, which starts L-BFGS from the Hessian's diagonal.
      why: The paper starts it from a multiple of the identity.
      test: {subject: L-FGD (diagonal)}

- id: graph-faster-than-fgd
  source: paper
  section: Figures 3 and 4
  claim: On faces, L-FGD takes less time than FGD, which searches for a single step size.
  paper_value: Less total time than FGD.
  conditions: *compiled
  figure: time_to_target
  topic: L-FGD's lead over FGD
  differs: *one_rank
  rule: L-FGD is more than 5% faster, on average over the sets of faces and the ranks.
  test: {<<: *race, rivals: [FGD]}
  earlier:
    - *with_diagonal

- id: graph-faster-than-dense-mfgd
  source: paper
  section: Abstract; Figures 3 and 4
  claim: On faces, L-FGD takes less time than MFGD, which finds its step sizes by Newton's method.
  paper_value: Much less time in each iteration, and less in all.
  conditions: *compiled
  figure: time_to_target
  topic: L-FGD's lead over MFGD
  differs: *one_rank
  summary:
    holds: It beats MFGD, the Newton method that it replaces.
    partly: It beats MFGD, the Newton method that it replaces, only in some cases.
    open: Whether it beats MFGD, the Newton method that it replaces, is still open.
    fails: It does not beat MFGD, the Newton method that it replaces.
  rule: L-FGD is more than 5% faster, on average over the sets of faces and the ranks.
  test: {<<: *race, rivals: [MFGD (dense)]}
  readings:
    MFGD as the paper describes it: {}
    MFGD as in the authors' public code: {rivals: [MFGD (NPAF)]}
  earlier:
    - rule: At least 1.5 times as fast as MFGD with dense Hessians.
      why: The paper sets no such bar, and its authors' public code has another form of MFGD.
      test: {factor: 1.5, subject: L-FGD (diagonal)}
    - *with_diagonal

- id: graph-same-iterations-as-mfgd
  source: paper
  section: Figures 3 and 4
  claim: On faces, L-FGD needs about as many iterations as MFGD.
  paper_value: Almost the same number.
  figure: time_to_target
  topic: L-FGD's number of iterations
  conditions: Our text lacks L-FGD's constants, so we chose them.
  differs: *one_rank
  rule: Within 20% of MFGD's number, on average over the sets of faces and the ranks.
  test: &alike
    kind: matches
    table: efficiency
    where: kind == 'image'
    cases: [dataset, rank]
    case: "{dataset} at rank {rank}"
    by: solver
    subject: L-FGD
    rivals: [MFGD]
    value: iterations
    measure: work
    quantity: number of iterations
    relative: 0.2
    finished: [converged]
  readings:
    MFGD as the paper describes it: {}
    MFGD as in the authors' public code: {rivals: [MFGD (NPAF)]}
  earlier:
    - rule: The same, on text as well as faces.
      why: The paper says this of its figures for faces.
      test: {where: null, subject: L-FGD (diagonal)}
    - *with_diagonal

- id: graph-many-steps-beat-one
  source: paper
  section: Introduction; Results, part A
  claim: With a step size for each row, MFGD needs fewer iterations than FGD or MUR with only one.
  paper_value: MFGD converges more rapidly than FGD, and accelerates MUR in most cases.
  figure: time_to_target
  topic: the gain from a step size for each row
  differs: Every step is safeguarded, so that no solver raises its objective.
  rule: More than 1% fewer iterations than each, on average over all data sets and ranks.
  test:
    kind: beats
    table: efficiency
    cases: [dataset, rank]
    case: "{dataset} at rank {rank}"
    by: solver
    subject: MFGD
    rivals: [MUR, FGD]
    value: iterations
    measure: work
    quantity: number of iterations
    finished: [converged]
  readings:
    MFGD as the paper describes it: {}
    MFGD as in the authors' public code: {subject: MFGD (NPAF)}

- id: graph-iteration-costs-like-mur
  source: paper
  section: Results, part B; Table 3
  claim: An iteration of L-FGD costs about as much as an iteration of MUR.
  paper_value: A comparable cost, of the same order.
  conditions: We time compiled code, where the paper counts operations up to a constant factor.
  figure: time_to_target
  topic: the low cost of an iteration
  differs: Our text lacks L-FGD's constants, so we chose them.
  rule: >-
    Its time for an iteration is of the same order as MUR's, which is within a factor of 3.16, on
    average over all data sets and ranks.
  test:
    <<: *alike
    where: null
    rivals: [MUR]
    value: seconds_per_iteration
    measure: time
    quantity: time for an iteration
    relative: 2.16
  earlier:
    - rule: Within a factor of two, with our L-FGD, which starts from the Hessian's diagonal.
      why: The paper claims the same order of cost, and starts from a multiple of the identity.
      test: {relative: 1.0, subject: L-FGD (diagonal)}

- id: graph-much-faster-on-text
  source: paper
  section: Figures 6 and 7
  claim: On text, L-FGD converges much faster than MUR, FGD and MFGD.
  paper_value: Much faster on Reuters and TDT2.
  conditions: Compiled code that skips the zeros of the data, where the paper timed MATLAB.
  figure: convergence_text
  topic: L-FGD's lead on text
  differs: >-
    Our text lacks L-FGD's constants, so we chose them. The standard preset runs rank 100, and not
    rank 500.
  summary:
    holds: On text it is much faster than the earlier solvers.
    partly: On text it is much faster than the earlier solvers only in some cases.
    open: Whether it is much faster on text is still open.
    fails: On text it is not much faster than the earlier solvers.
  rule: >-
    L-FGD is at least 1.5 times as fast as each, on average over the corpora and ranks. The paper
    gives no number for "much", so the factor is ours. MFGD is that of the authors' public code,
    since dense Hessians of this size are too slow to run.
  test: {<<: *race, where: kind == 'text', rivals: [MUR, FGD, MFGD (NPAF)], factor: 1.5}
  earlier:
    - rule: At least 1.5 times as fast as MUR and FGD, with our L-FGD.
      why: The paper names MFGD too.
      test: {rivals: [MUR, FGD], subject: L-FGD (diagonal)}
    - rule: More than 5% faster than each, with our L-FGD, which starts from the Hessian's diagonal.
      why: The paper says "much faster", and starts from a multiple of the identity.
      test: {factor: null, subject: L-FGD (diagonal)}

- id: graph-fastest-at-most-weights-orl
  source: paper
  section: Figure 5
  claim: On ORL, L-FGD is the fastest solver at most graph weights from 0.001 to 100.
  paper_value: The least time in most cases.
  conditions: *compiled
  figure: weights
  topic: L-FGD's lead at most graph weights on ORL
  differs: &fewer_weights >-
    The standard preset runs three of the six weights, at one of the two ranks.
  rule: L-FGD is more than 5% faster than each of MUR, FGD and MFGD, in the median over the weights.
  test: &grid
    <<: *race
    table: grid
    where: dataset == 'ORL'
    cases: [rank, graph_weight]
    case: "weight {graph_weight:g} at rank {rank}"
    rivals: [MUR, FGD, MFGD (dense)]
    most: true
  readings: &grid_readings
    MFGD as the paper describes it: {}
    MFGD as in the authors' public code: {rivals: [MUR, FGD, MFGD (NPAF)]}
  earlier:
    - *with_diagonal

- id: graph-fastest-at-all-weights-pie
  source: paper
  section: Figure 5
  claim: On PIE, L-FGD is the fastest solver across graph weights from 0.001 to 100.
  paper_value: It converges most rapidly.
  conditions: >-
    Compiled code, where the paper timed MATLAB. The standard preset draws a sample of the pictures.
    Our text lacks L-FGD's constants, so we chose them.
  figure: weights
  topic: L-FGD's lead at every graph weight on PIE
  differs: *fewer_weights
  rule: >-
    L-FGD is more than 5% faster than each of MUR, FGD and MFGD on average over the weights, and
    is shown to be slower at none.
  test: {<<: *grid, where: dataset == 'PIE', most: false}
  readings: *grid_readings
  earlier:
    - *with_diagonal

- id: graph-same-clustering-on-faces
  source: paper
  section: Tables 4 and 5
  claim: The four solvers cluster faces equally well, for 2 to 10 people.
  paper_value: Nearly the same accuracy and NMI.
  figure: clustering
  topic: the solvers' equal clustering of faces
  differs: &own_rank >-
    We chose the rank and the graph weight, which the paper does not give. The standard preset runs
    every second number of people.
  rule: >-
    L-FGD's accuracy is within 0.02 of each other solver's, on average over the data sets and the
    numbers of classes.
  test: &clustering
    kind: matches
    table: clustering
    where: kind == 'image'
    cases: [dataset, classes]
    case: "{dataset} with {classes} classes"
    by: solver
    subject: L-FGD
    rivals: [MUR, FGD, MFGD]
    value: accuracy
    measure: score
    quantity: accuracy
    absolute: 0.02
  readings: &clustering_readings
    MFGD as the paper describes it: {}
    MFGD as in the authors' public code: {rivals: [MUR, FGD, MFGD (NPAF)]}
  earlier:
    - *with_diagonal

- id: graph-same-nmi-on-faces
  source: paper
  section: Tables 4 and 5
  claim: The four solvers' clusters of faces share equally much information with the people (NMI).
  paper_value: Nearly the same accuracy and NMI.
  figure: clustering
  topic: the solvers' equal NMI on faces
  differs: *own_rank
  rule: >-
    L-FGD's NMI is within 0.02 of each other solver's, on average over the data sets and the numbers
    of classes.
  test: {<<: *clustering, value: nmi, quantity: NMI}
  readings: *clustering_readings

- id: graph-same-clustering-on-text
  source: paper
  section: Abstract
  claim: L-FGD clusters Reuters and TDT2 as well as the other solvers do.
  paper_value: Stated in the abstract; the paper shows no such result.
  conditions: >-
    The paper gives no protocol for text, so we follow the one for faces. The standard preset
    draws a sample of the documents.
  figure: clustering
  topic: the solvers' equal clustering of text
  rule: >-
    L-FGD's accuracy is within 0.02 of each other solver's, on average over the corpora and the
    numbers of classes.
  test: {<<: *clustering, where: kind == 'text'}
  readings: *clustering_readings
  earlier:
    - *with_diagonal

- id: graph-less-memory-than-dense-mfgd
  source: paper
  section: Table 3
  claim: L-FGD needs less memory than MFGD with the dense Hessians that the paper describes.
  paper_value: Linear in the sides of the matrix, against quadratic.
  figure: memory
  topic: L-FGD's saving in memory
  differs: The paper counts memory by its order of growth. We measure it on parts of Reuters.
  rule: More than 5% less peak memory, on average over the sizes from 2,000 documents and words up.
  test: &memory
    kind: beats
    table: memory
    where: size >= 2000
    cases: [size]
    case: "{size:,} documents"
    by: solver
    subject: L-FGD
    rivals: [MFGD (dense)]
    value: peak_mib
    measure: memory
    quantity: peak memory
  earlier:
    - rule: At most half the peak memory.
      why: The paper sets no such bar.
      test: {factor: 2}

- id: graph-diagonal-is-faster
  source: ours
  claim: L-FGD is faster if L-BFGS starts from the Hessian's diagonal, which costs nothing to find.
  paper_value: The paper starts it from a multiple of the identity.
  figure: time_to_target
  rule: More than 5% faster than the printed L-FGD, on average over all data sets and ranks.
  test: {<<: *race, where: null, subject: L-FGD (diagonal), rivals: [L-FGD]}

- id: graph-diagonal-beats-mur
  source: ours
  claim: Started from the diagonal, L-FGD is faster than MUR on faces.
  figure: time_to_target
  rule: More than 5% faster, on average over the sets of faces and the ranks.
  test: {<<: *race, subject: L-FGD (diagonal)}

- id: graph-newton-is-too-costly
  source: ours
  claim: L-FGD is still faster than MFGD once MFGD uses the sparsity of its Hessian.
  paper_value: The paper takes the Hessian to be dense, and does not try this.
  figure: time_to_target
  rule: L-FGD is at least 10% faster, on average over all data sets and ranks.
  test: {<<: *race, where: null, rivals: [MFGD], factor: 1.1}

- id: graph-mfgd-needs-much-memory
  source: ours
  claim: L-FGD still needs far less memory than MFGD once MFGD uses the sparsity of its Hessian.
  paper_value: The paper takes the Hessian to be dense, and does not try this.
  figure: memory
  rule: At most half the peak memory, on average over the sizes from 2,000 documents and words up.
  test: {<<: *memory, rivals: [MFGD], factor: 2}

- id: graph-self-race-ties
  source: ours
  claim: Our timing finds no difference between a solver and itself.
  paper_value: A check of our measurements, which the paper does not make.
  figure: self_race
  rule: MUR under one name takes within 5% of the time of MUR under another.
  test:
    kind: matches
    table: self_race
    cases: [dataset, rank]
    case: "{dataset} at rank {rank}"
    by: solver
    subject: MUR
    rivals: [MUR again]
    value: seconds
    measure: time
    quantity: time
    relative: 0.05
