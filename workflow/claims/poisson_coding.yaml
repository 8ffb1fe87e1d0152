# What Wu et al. (2013) claim, and the rule that decides each claim.
# docs/extending.md explains the rules.

- id: poisson-best-accuracy
  claim: On TDT2, k-means is more accurate on SCPR's codes than on those of six rivals.
  paper_value: Better than all others (Figure 4).
  rule: >-
    Higher accuracy than every rival, at each dictionary size and number of classes, by more than
    the spread over the class subsets.
  test: &clustering
    kind: beats
    table: clustering
    where: experiment == 'paper'
    cases: [atoms, classes]
    by: method
    subject: SCPR
    rivals: [PR, GR-l1, PR-l1, PR-RDP, PR-RDP-TI, PR-TV]
    value: accuracy
    better: higher

- id: poisson-best-nmi
  claim: SCPR's clusters also share the most information with the true classes (NMI).
  paper_value: Better than all others (Figure 4).
  rule: >-
    Higher NMI than every rival, at each dictionary size and number of classes, by more than the
    spread over the class subsets.
  test: {<<: *clustering, value: nmi}

- id: poisson-sparsity-helps
  claim: Apart from the two partition penalties, each sparsity prior improves on plain regression.
  paper_value: Better than PR (Figure 4).
  rule: >-
    GR-l1, PR-l1, PR-TV and SCPR are all more accurate than PR, at each dictionary size and number
    of classes, by more than the spread over the class subsets.
  test: {<<: *clustering, subject: PR, rivals: [GR-l1, PR-l1, PR-TV, SCPR], better: lower}

- id: poisson-beats-gaussian
  claim: Sparse codes cluster better under a Poisson model than under a Gaussian one.
  paper_value: Better than GR-l1 (Figure 4).
  rule: >-
    PR-l1, PR-TV and SCPR are all more accurate than GR-l1, at each dictionary size and number of
    classes, by more than the spread over the class subsets.
  test: {<<: *clustering, subject: GR-l1, rivals: [PR-l1, PR-TV, SCPR], better: lower}

- id: poisson-partitions-lose-accuracy
  claim: The partition penalties cluster worse than the l1 penalty.
  paper_value: Their results fall (Figure 4).
  rule: >-
    PR-l1 is more accurate than PR-RDP and PR-RDP-TI, at each dictionary size and number of classes,
    by more than the spread over the class subsets.
  test: {<<: *clustering, subject: PR-l1, rivals: [PR-RDP, PR-RDP-TI]}

- id: poisson-fastest-of-the-accurate
  claim: SCPR codes faster than the other accurate Poisson methods, PR-l1 and PR-TV.
  paper_value: 0.49 s a document, against 0.53 and 0.88 (Table I).
  rule: Less time than both, by more than 5% and the spread of the repeats.
  test: &timing
    kind: beats
    table: timing
    where: not patient
    by: method
    subject: SCPR
    rivals: [PR-l1, PR-TV]
    value: ms_per_document
    better: lower
    margin: 0.05

- id: poisson-faster-than-regression
  claim: SCPR codes many times faster than plain Poisson regression.
  paper_value: 0.49 s a document against 17.28, or 35 times as fast (Table I).
  rule: At least 10 times as fast, when both run until they converge.
  test: &patient {<<: *timing, where: patient, rivals: [PR], factor: 10, finished: [converged]}

- id: poisson-fewer-iterations
  claim: SCPR needs far fewer iterations than plain Poisson regression.
  paper_value: Much fewer (section III-D).
  rule: At most half as many on average, when both run until they converge.
  test: {<<: *patient, value: iterations, factor: 2}

- id: poisson-partitions-are-fast
  claim: The partition penalty makes Poisson coding much faster.
  paper_value: 0.10 s a document, against 0.49 or more for SCPR, PR-l1 and PR-TV (Table I).
  rule: PR-RDP is at least twice as fast as each of the three.
  test: {<<: *timing, subject: PR-RDP, rivals: [SCPR, PR-l1, PR-TV], factor: 2}

- id: poisson-sparsity-is-exact
  claim: SCPR's parameter sets the sparsity of each code directly.
  paper_value: An equality constraint (equation 12).
  rule: At each level and dictionary size, no code is further than 1e-6 from the requested sparsity.
  test:
    kind: within
    table: sweep_codes
    cases: [atoms, sparsity]
    value: sparsity_error
    high: 1.0e-6
    label: largest error
