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
    Every method stops after 100 iterations, where the paper runs PR and SCPR until they converge.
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
        rivals: [PR, GR-l1, PR-l1, PR-RDP (safeguarded), PR-RDP-TI (safeguarded), PR-TV]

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

- id: poisson-partitions-lose-accuracy
  source: paper
  section: Section IV-A and Figure 4
  claim: The partition penalties cluster worse than the l1 penalty.
  paper_value: Their performance decreases.
  conditions: *sizes
  figure: against_scpr
  topic: the partition penalties' loss of accuracy
  differs: &capped_partitions >-
    Every method stops after 100 iterations, where the paper runs PR and SCPR until they converge.
    Our partitions are one-dimensional.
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
    partly: SCPR codes documents faster than only one of the two other accurate Poisson methods.
    open: >-
      Our runs cannot tell whether SCPR codes documents faster than the other accurate Poisson
      methods.
    fails: In compiled code, SCPR is no faster than the other accurate Poisson methods.
  rule: SCPR is more than 5% faster than each of the two.
  test: &timing
    kind: beats
    table: timing
    where: not patient and scaling == 'none'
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
    methods are tuned for codes of unit length: &capped_unit
      where: not patient and scaling == 'unit length'

- id: poisson-faster-than-regression
  source: paper
  section: Section III-D and Table I
  claim: SCPR codes faster than plain Poisson regression.
  paper_value: 0.49 s a document against 17.28, or 35 times as fast.
  paper_effect: 35.3
  conditions: Compiled code, and a stopping rule of our own, as the paper gives none.
  figure: coding_time
  topic: SCPR's lead in time over plain regression
  differs: All our solvers visit only a document's own words, which the paper credits to SCPR alone.
  rule: SCPR is more than 5% faster, when both run until they converge.
  test: &patient
    <<: *timing
    where: patient and scaling == 'none'
    rivals: [PR]
    finished: [converged]
  readings: &patient_tunings
    methods are tuned for codes as they are: {}
    methods are tuned for codes of unit length: &patient_unit
      where: patient and scaling == 'unit length'
  earlier:
    - rule: At least 10 times as fast, when both stop after at most 100 iterations.
      why: &cap >-
        This was our first rule. The paper runs both methods until they converge, and the cap stops
        plain regression before that.
      test: {<<: [*capped_unit, *timing], rivals: [PR], factor: 10}
    - rule: At least 10 times as fast, when both run until they converge.
      why: &bar This was our second rule. The paper sets no such bar.
      test: {<<: [*patient_unit, *patient], factor: 10}

- id: poisson-fewer-iterations
  source: paper
  section: Section III-D
  claim: SCPR needs fewer iterations than plain Poisson regression.
  paper_value: The number of iterations is much smaller.
  conditions: A stopping rule of our own, as the paper gives none.
  figure: timing
  topic: SCPR's fewer iterations
  rule: SCPR needs more than 1% fewer iterations on average, when both run until they converge.
  test:
    <<: &iterations
      kind: beats
      table: timing
      by: method
      subject: SCPR
      rivals: [PR]
      value: iterations
      measure: work
      quantity: number of iterations
    where: patient and scaling == 'none'
    finished: [converged]
  readings: *patient_tunings
  earlier:
    - rule: At most half as many, when both stop after at most 100 iterations.
      why: *cap
      test: {<<: [*capped_unit, *iterations], factor: 2}
    - rule: At most half as many, when both run until they converge.
      why: *bar
      test: {<<: [*patient_unit, *iterations], factor: 2, finished: [converged]}

- id: poisson-partitions-are-fast
  source: paper
  section: Section IV-A and Table I
  claim: The partition penalty makes Poisson coding faster.
  paper_value: 0.10 s a document, against 0.49 or more for SCPR, PR-l1 and PR-TV.
  conditions: *compiled
  figure: coding_time
  topic: the partition penalty's speed
  differs: *capped_partitions
  rule: PR-RDP is more than 5% faster than each of SCPR, PR-l1 and PR-TV.
  test: &partitions {<<: *timing, subject: PR-RDP, rivals: [SCPR, PR-l1, PR-TV]}
  readings: *tunings
  earlier:
    - rule: PR-RDP, with our safeguard, is at least twice as fast as each of the three.
      why: The paper ran it without that safeguard, and sets no such bar.
      test: {<<: [*capped_unit, *partitions], subject: PR-RDP (safeguarded), factor: 2}

- id: poisson-sparsity-is-exact
  source: paper
  section: Section III-C, equation 12
  claim: SCPR's parameter sets the sparsity of each code directly.
  paper_value: The sparsity is held equal to the level asked for.
  figure: sparsity_sweep
  topic: the exact sparsity of the codes
  differs: >-
    We compute the projection by a threshold search, which ends at the same point as the paper's.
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
