# What Wu et al. (2013) claim, and the rule that decides each claim.
# docs/verdicts.md explains the rules.
#
# The paper says that codes are clustered by k-means, and names neither a scaling nor a distance.
# Its words describe no scaling, and unit length is the custom for documents, so both are judged.
# Each reading has its own tuned sparsities and penalties, which the times depend on too.

- id: poisson-best-accuracy
  source: paper
  section: Section IV-A and Figure 4
  claim: On news stories, k-means is more accurate on SCPR's codes than on those of six rivals.
  paper_value: SCPR clusters better than all the other methods.
  conditions: &sizes >-
    We chose the two dictionary sizes, which our copy of the paper lacks, and the standard preset
    clusters a sample of the documents.
  figure: clustering_none
  topic: SCPR's lead in accuracy
  differs: &capped >-
    PR and SCPR run until a step changes a code by under a millionth, as the paper gives no rule.
  summary:
    holds: SCPR's codes cluster news stories better than those of all six rivals.
    partly: >-
      SCPR's codes cluster news stories better than those of its six rivals only in some cases.
    open: >-
      Whether SCPR's codes cluster news stories better than those of all six rivals is still open.
    fails: SCPR's codes do not cluster news stories better than those of its rivals.
  rule: >-
    SCPR's accuracy is more than 0.01 above each rival's, on average over both dictionary sizes and
    all numbers of classes.
  test: &clustering
    kind: beats
    table: clustering
    where: experiment == 'paper' and scaling == 'none'
    cases: [atoms, classes]
    case: "{classes} classes with {atoms} atoms"
    by: method
    subject: SCPR
    rivals: [PR, GR-l1, PR-l1, PR-RDP, PR-RDP-TI, PR-TV]
    value: accuracy
    measure: score
    quantity: accuracy
  readings: &scalings
    codes are clustered as they are: {}
    codes are scaled to unit length: &unit
      where: experiment == 'paper' and scaling == 'unit length'
  earlier:
    - rule: The same, with codes of unit length, and our safeguard in the two partition rivals.
      why: &safeguard The paper ran the partition penalties without that safeguard.
      test: &safeguarded
        <<: [*unit, *clustering]
        subject: SCPR (capped)
        rivals: [PR (capped), GR-l1, PR-l1, PR-RDP (safeguarded), PR-RDP-TI (safeguarded), PR-TV]
    - &both_capped
      rule: The same, when PR and SCPR stop after at most 100 iterations.
      why: &until_converged The paper runs both until they converge.
      test:
        subject: SCPR (capped)
        rivals: [PR (capped), GR-l1, PR-l1, PR-RDP, PR-RDP-TI, PR-TV]

- id: poisson-best-nmi
  source: paper
  section: Section IV-A and Figure 4
  claim: SCPR's clusters also share the most information with the true classes (NMI).
  paper_value: SCPR clusters better than all the other methods.
  conditions: *sizes
  figure: clustering_none
  topic: SCPR's lead in NMI
  differs: *capped
  rule: >-
    SCPR's NMI is more than 0.01 above each rival's, on average over both dictionary sizes and all
    numbers of classes.
  test: {<<: *clustering, value: nmi, quantity: NMI}
  readings: *scalings
  earlier:
    - rule: The same, with codes of unit length, and our safeguard in the two partition rivals.
      why: *safeguard
      test: {<<: *safeguarded, value: nmi, quantity: NMI}
    - *both_capped

- id: poisson-sparsity-helps
  source: paper
  section: Section IV-A and Figure 4
  claim: Apart from the two partition penalties, each sparse method improves on plain regression.
  paper_value: They all perform better than PR.
  conditions: *sizes
  figure: against_scpr
  topic: the gain from sparsity
  differs: *capped
  rule: >-
    GR-l1, PR-l1, PR-TV and SCPR are each more than 0.01 above PR in accuracy, on average over both
    dictionary sizes and all numbers of classes.
  test: {<<: *clustering, subject: PR, rivals: [GR-l1, PR-l1, PR-TV, SCPR], better: lower}
  readings: *scalings
  earlier:
    - <<: *both_capped
      test: {subject: PR (capped), rivals: [GR-l1, PR-l1, PR-TV, SCPR (capped)]}

- id: poisson-beats-gaussian
  source: paper
  section: Section IV-A and Figure 4
  claim: Sparse codes cluster better under a Poisson model than under a Gaussian one.
  paper_value: Sparse Poisson coding outperforms GR-l1.
  conditions: *sizes
  figure: against_scpr
  topic: the lead of Poisson over Gaussian noise
  differs: *capped
  rule: >-
    PR-l1, PR-TV and SCPR are each more than 0.01 above GR-l1 in accuracy, on average over both
    dictionary sizes and all numbers of classes.
  test: {<<: *clustering, subject: GR-l1, rivals: [PR-l1, PR-TV, SCPR], better: lower}
  readings: *scalings
  earlier:
    - &scpr_capped
      rule: The same, when SCPR stops after at most 100 iterations.
      why: The paper runs it until it converges.
      test: {rivals: [PR-l1, PR-TV, SCPR (capped)]}

- id: poisson-partitions-lose-accuracy
  source: paper
  section: Section IV-A and Figure 4
  claim: The partition penalties cluster worse than the l1 penalty.
  paper_value: Their performance decreases.
  conditions: *sizes
  figure: against_scpr
  topic: the partition penalties' loss of accuracy
  differs: &one_dimension Our partitions are one-dimensional.
  rule: >-
    PR-l1 is more than 0.01 above PR-RDP and PR-RDP-TI in accuracy, on average over both dictionary
    sizes and all numbers of classes.
  test: {<<: *clustering, subject: PR-l1, rivals: [PR-RDP, PR-RDP-TI]}
  readings: *scalings
  earlier:
    - rule: The same, with codes of unit length, and our safeguard in the two partition rivals.
      why: *safeguard
      test:
        <<: *safeguarded
        subject: PR-l1
        rivals: [PR-RDP (safeguarded), PR-RDP-TI (safeguarded)]

- id: poisson-fastest-of-the-accurate
  source: paper
  section: Section IV-A and Table I
  claim: SCPR codes faster than the other accurate Poisson methods, PR-l1 and PR-TV.
  paper_value: 0.49 s a document, against 0.53 and 0.88.
  conditions: &compiled Compiled code, where the paper timed its rivals' own MATLAB code.
  figure: coding_time
  topic: SCPR's speed
  differs: *capped
  summary:
    holds: SCPR codes documents faster than the other accurate Poisson methods.
    partly: SCPR is faster than both other accurate Poisson methods only in some cases.
    open: >-
      Our runs cannot tell whether SCPR codes documents faster than the other accurate Poisson
      methods.
    fails: In compiled code, SCPR is no faster than the other accurate Poisson methods.
  rule: SCPR is more than 5% faster than each of the two.
  test: &timing
    kind: beats
    table: timing
    where: scaling == 'none'
    by: method
    subject: SCPR
    rivals: [PR-l1, PR-TV]
    value: ms_per_document
    measure: time
    quantity: time
    work: iterations
    work_quantity: number of iterations
  readings: &tunings
    methods are tuned for codes as they are: {}
    methods are tuned for codes of unit length: &tuned_unit
      where: scaling == 'unit length'
  earlier:
    - <<: *scpr_capped
      test: {subject: SCPR (capped)}

- id: poisson-faster-than-regression
  source: paper
  section: Section III-D and Table I
  claim: SCPR codes many times as fast as plain Poisson regression.
  paper_value: 0.49 s a document against 17.28, or 35 times as fast.
  paper_effect: 35.3
  conditions: Compiled code, and a stopping rule of our own, as the paper gives none.
  figure: coding_time
  topic: SCPR's lead in time over plain regression
  differs: All our solvers visit only a document's own words, which the paper credits to SCPR alone.
  rule: >-
    When both run until they converge, SCPR's speed-up is of the order of the paper's or higher: at
    least 35.3 divided by 3.16, which is 11.2.
  test: {<<: *timing, rivals: [PR], finished: [converged], factor: 11.2}
  readings: *tunings
  earlier:
    - rule: At least 10 times as fast, when both stop after at most 100 iterations.
      why: *until_converged
      test: &capped_pair
        <<: *tuned_unit
        subject: SCPR (capped)
        rivals: [PR (capped)]
        finished: null
        factor: 10
    - rule: At least 10 times as fast, when both run until they converge.
      why: &bar The paper sets no such bar.
      test: {<<: *tuned_unit, factor: 10}
    - rule: More than 5% faster, when both run until they converge.
      why: The paper has 35 times.
      test: {factor: null}

- id: poisson-fewer-iterations
  source: paper
  section: Section III-D
  claim: SCPR needs far fewer iterations than plain Poisson regression.
  paper_value: The number of iterations is much smaller.
  conditions: A stopping rule of our own, as the paper gives none.
  figure: timing
  topic: SCPR's fewer iterations
  rule: >-
    PR needs at least 1.5 times as many iterations, when both run until they converge. The paper
    gives no number for "much", so the factor is ours.
  test:
    kind: beats
    table: timing
    where: scaling == 'none'
    by: method
    subject: SCPR
    rivals: [PR]
    value: iterations
    measure: work
    quantity: number of iterations
    finished: [converged]
    factor: 1.5
  readings: *tunings
  earlier:
    - rule: At most half as many, when both stop after at most 100 iterations.
      why: *until_converged
      test: {<<: *capped_pair, factor: 2}
    - rule: At most half as many, when both run until they converge.
      why: *bar
      test: {<<: *tuned_unit, factor: 2}
    - rule: More than 1% fewer, when both run until they converge.
      why: The paper says "much smaller".
      test: {factor: null}

- id: poisson-few-rounds
  source: paper
  section: Section III-D and Algorithm 2
  claim: SCPR's projection usually ends after one or two rounds.
  paper_value: One or two on average, and about four at worst.
  conditions: >-
    Our text lacks the paper's sparsity levels, on which the rounds depend, so we use our tuned ones.
  figure: rounds
  topic: the few rounds of the projection
  rule: With the larger dictionary, more than half of all projections end within two rounds.
  test:
    kind: within
    table: rounds
    where: scaling == 'none'
    value: within_two
    interval: share
    low: 0.5
    says: The share of projections that end within two rounds is {}
  readings: *tunings

- id: poisson-partitions-are-fast
  source: paper
  section: Section IV-A and Table I
  claim: The partition penalty makes Poisson coding faster.
  paper_value: 0.10 s a document, against 0.49 or more for SCPR, PR-l1 and PR-TV.
  conditions: *compiled
  figure: coding_time
  topic: the partition penalty's speed
  differs: *one_dimension
  rule: PR-RDP is more than 5% faster than each of SCPR, PR-l1 and PR-TV.
  test: &partitions {<<: *timing, subject: PR-RDP, rivals: [SCPR, PR-l1, PR-TV]}
  readings: *tunings
  earlier:
    - rule: PR-RDP, with our safeguard, is at least twice as fast as each of the three.
      why: The paper ran it without that safeguard, and sets no such bar.
      test:
        <<: *tuned_unit
        subject: PR-RDP (safeguarded)
        rivals: [SCPR (capped), PR-l1, PR-TV]
        factor: 2
    - *scpr_capped

- id: poisson-shifted-partitions-are-fast
  source: paper
  section: Section IV-A and Table I
  claim: The partition penalty also makes Poisson coding faster when it is averaged over shifts.
  paper_value: 0.15 s a document, against 0.49 or more for SCPR, PR-l1 and PR-TV.
  conditions: *compiled
  figure: coding_time
  topic: the speed of the partition penalty with shifts
  differs: *one_dimension
  rule: PR-RDP-TI is more than 5% faster than each of SCPR, PR-l1 and PR-TV.
  test: {<<: *partitions, subject: PR-RDP-TI}
  readings: *tunings

- id: poisson-sparsity-is-exact
  source: ours
  section: Section III-C, equation 12
  claim: Our codes have exactly the sparsity that was asked for.
  paper_value: This holds by construction, so it checks our projection and not the paper.
  figure: sparsity_sweep
  rule: At each level and dictionary size, no code is further than 1e-6 from the requested sparsity.
  test:
    kind: within
    table: sweep_codes
    cases: [atoms, sparsity]
    case: "a sparsity of {sparsity} with {atoms} atoms"
    value: sparsity_error
    high: 1.0e-6
    exact: true
    says: "Codes miss the requested sparsity by {}"

- id: poisson-no-coding
  source: ours
  claim: The documents' own TF-IDF vectors cluster better than SCPR's codes.
  figure: against_scpr
  rule: >-
    With both at unit length, accuracy on TF-IDF is more than 0.01 above SCPR's, on average over
    both dictionary sizes and all numbers of classes.
  test: {<<: [*unit, *clustering], subject: TF-IDF, rivals: [SCPR]}

- id: poisson-centred-cosines
  source: ours
  claim: A document's centred cosines to the atoms, which need no solver, cluster better than SCPR.
  figure: against_scpr
  rule: >-
    With both at unit length, accuracy on centred cosines is more than 0.01 above SCPR's, on average
    over both dictionary sizes and all numbers of classes.
  test: {<<: [*unit, *clustering], subject: Centred cosines, rivals: [SCPR]}

- id: poisson-best-codes-are-dense
  source: ours
  claim: At the level that clusters best, SCPR's codes are less sparse than plain regression's.
  figure: codes
  rule: >-
    With SCPR tuned for codes of unit length, the mean sparsity of PR's codes is more than 0.01
    above SCPR's, on average over both dictionary sizes.
  test:
    <<: [*unit, *clustering]
    table: codes
    cases: [atoms]
    case: "{atoms} atoms"
    subject: PR
    rivals: [SCPR]
    value: mean_sparsity
    quantity: sparsity
