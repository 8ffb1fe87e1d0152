# What Guan, Wei, Luo and Tao (2013) claim, and the rule that decides each claim.
# docs/extending.md explains the rules.

- id: graph-faster-than-mur
  claim: On faces, L-FGD reaches MUR's objective in less time than MUR.
  paper_value: MUR takes the most time and L-FGD the least (Figures 3 and 4).
  rule: Less time on each data set at each rank, by more than 10% and the spread of the repeats.
  test: &race
    kind: beats
    table: efficiency
    where: kind == 'image'
    cases: [dataset, rank]
    by: solver
    subject: L-FGD
    rivals: [MUR]
    value: seconds
    better: lower
    margin: 0.1
    finished: [converged]

- id: graph-faster-than-fgd
  claim: On faces, L-FGD takes less time than FGD, which searches for a single step size.
  paper_value: Less total time than FGD (Figures 3 and 4).
  rule: Less time on each data set at each rank, by more than 10% and the spread of the repeats.
  test: {<<: *race, rivals: [FGD]}

- id: graph-faster-than-dense-mfgd
  claim: On faces, L-FGD takes much less time than MFGD as the paper runs it, with dense Hessians.
  paper_value: Much less time in each iteration, and less in all (Figures 3 and 4).
  rule: At least 1.5 times as fast on each data set at each rank.
  test: {<<: *race, rivals: [MFGD (dense)], factor: 1.5}

- id: graph-newton-is-too-costly
  claim: Newton's method for the step sizes is too costly, so that L-FGD beats MFGD as a method.
  paper_value: The Hessian is dense and its inverse too expensive (abstract; Table 3).
  rule: >-
    L-FGD takes less time than an MFGD that uses the Hessian's sparsity, on all four data sets at
    each rank, by more than 10% and the spread of the repeats.
  test: {<<: *race, where: null, rivals: [MFGD]}

- id: graph-same-iterations-as-mfgd
  claim: L-FGD needs about as many iterations as MFGD.
  paper_value: Almost the same number (Figures 3 and 4).
  rule: Within 20% of MFGD's count, or tied with it, on all four data sets at each rank.
  test:
    kind: matches
    table: efficiency
    cases: [dataset, rank]
    by: solver
    subject: L-FGD
    rivals: [MFGD]
    value: iterations
    relative: 0.2
    finished: [converged]

- id: graph-many-steps-beat-one
  claim: A step size for each row needs fewer iterations than FGD's single step size or MUR's.
  paper_value: MFGD converges more rapidly than FGD (introduction; Figures 3, 4, 6 and 7).
  rule: MFGD takes fewer iterations than both, on all four data sets at each rank.
  test: {<<: *race, where: null, subject: MFGD, rivals: [MUR, FGD], value: iterations, margin: 0}

- id: graph-iteration-costs-like-mur
  claim: An iteration of L-FGD costs about as much as an iteration of MUR.
  paper_value: Comparable cost (Table 3).
  rule: At most twice MUR's time per iteration, on all four data sets at each rank.
  test:
    kind: matches
    table: efficiency
    cases: [dataset, rank]
    by: solver
    subject: L-FGD
    rivals: [MUR]
    value: seconds_per_iteration
    relative: 1.0

- id: graph-much-faster-on-text
  claim: On text, L-FGD converges much faster than MUR and FGD.
  paper_value: Much faster on Reuters and TDT2 (Figures 6 and 7).
  rule: At least 1.5 times as fast as both, on each corpus at each rank.
  test: {<<: *race, where: kind == 'text', rivals: [MUR, FGD], factor: 1.5}

- id: graph-fastest-at-most-weights-orl
  claim: On ORL, L-FGD is the fastest solver at most graph weights from 0.001 to 100.
  paper_value: The least time in most cases (Figure 5).
  rule: >-
    More than 10% less time than MUR, FGD and MFGD with dense Hessians, in more than half of the
    combinations of weight and rank.
  test: &grid
    <<: *race
    table: grid
    where: dataset == 'ORL'
    cases: [rank, graph_weight]
    rivals: [MUR, FGD, MFGD (dense)]
    most: true

- id: graph-fastest-at-all-weights-pie
  claim: On PIE, L-FGD is the fastest solver at every graph weight from 0.001 to 100.
  paper_value: It converges most rapidly (Figure 5).
  rule: More than 10% less time than MUR, FGD and MFGD with dense Hessians, at each weight and rank.
  test: {<<: *grid, where: dataset == 'PIE', most: false}

- id: graph-same-clustering-on-faces
  claim: The four solvers cluster faces equally well, for 2 to 10 people.
  paper_value: Nearly the same accuracy and NMI (Tables 4 and 5).
  rule: >-
    L-FGD's accuracy ties with each other solver's, or is within 0.02 of it, on each data set for
    each number of classes.
  test: &clustering
    kind: matches
    table: clustering
    where: kind == 'image'
    cases: [dataset, classes]
    by: solver
    subject: L-FGD
    rivals: [MUR, FGD, MFGD]
    value: accuracy
    absolute: 0.02

- id: graph-same-clustering-on-text
  claim: L-FGD keeps the clustering quality on Reuters and TDT2 too.
  paper_value: Stated in the abstract; the paper shows no such result.
  rule: The same rule as for faces.
  test: {<<: *clustering, where: kind == 'text'}

- id: graph-less-memory-than-dense-mfgd
  claim: L-FGD needs far less memory than MFGD with dense Hessians.
  paper_value: Linear in the sides of the matrix, against quadratic (Table 3).
  rule: At most half the peak memory, at each size from 2,000 documents and words up.
  test: &memory
    kind: beats
    table: memory
    where: size >= 2000
    cases: [size]
    by: solver
    subject: L-FGD
    rivals: [MFGD (dense)]
    value: peak_mib
    better: lower
    factor: 2

- id: graph-mfgd-needs-much-memory
  claim: MFGD as a method needs too much memory for large data, which L-FGD remedies.
  paper_value: The Hessian is dense and costs too much memory (abstract).
  rule: The same rule, against an MFGD that uses the Hessian's sparsity.
  test: {<<: *memory, rivals: [MFGD]}
