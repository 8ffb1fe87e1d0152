# The paper leaves one thing open: M, the largest gradient so far, may restart with each sample or be
# carried. Its cost, in Section V-A, keeps the code that each sample got when it arrived.

- id: online-rate
  source: paper
  section: Abstract and Section II-A
  claim: Within one update of the components, OR-NMF converges at the rate O(1/sqrt(k)).
  paper_value: The distance from the least cost falls as the power -0.5 of the steps k.
  paper_effect: -0.5
  conditions: >-
    The paper states a bound for large k, which no finite run can refute. We follow one update in
    mid-stream, without its stopping rule.
  figure: rate
  topic: the rate of convergence
  summary:
    holds: Each update of OR-NMF converges at least at the promised rate.
    partly: An update of OR-NMF shows the promised rate of convergence only in some cases.
    open: Whether an update of OR-NMF converges at the promised rate is still open.
    fails: Over the steps that we ran, an update of OR-NMF converges more slowly than promised.
  rule: >-
    From 100 to 10,000 steps, the distance falls as a power of -0.5 or lower, on average over the
    data sets.
  test:
    kind: within
    table: rate
    where: method == 'OR-NMF'
    cases: [dataset, rank]
    case: "{dataset} at rank {rank}"
    value: exponent
    high: -0.5
    says: The distance from the least cost falls as the steps to the power {}
  readings:
    M restarts with each sample: {}
    M is carried: {where: method == 'OR-NMF (M carried)'}

- id: online-converges-faster
  source: paper
  section: Introduction, and Figures 2 and 3
  claim: On faces, OR-NMF lowers the cost faster than OMF, OMF-DA and INMF, second for second.
  paper_value: OR-NMF converges much faster.
  conditions: &timing >-
    Compiled code, where the paper used MATLAB. The paper gives its rivals no tolerance, so they get
    that of OR-NMF. OMF-DA seldom meets it, so its time follows from our cap of 200 iterations.
  figure: cost_dense
  topic: OR-NMF's speed of learning faces
  differs: &other_faces >-
    The standard preset does not run ORL at rank 50. Samples have unit length, as the paper does not
    say how it scales them.
  summary:
    holds: Second for second, OR-NMF learns faces faster than earlier online solvers.
    partly: >-
      Second for second, OR-NMF learns faces faster than earlier online solvers only in some cases.
    open: Our runs cannot tell whether OR-NMF learns faces faster than earlier online solvers.
    fails: In compiled code, OR-NMF does not learn faces faster than earlier online solvers.
  rule: >-
    At equal times, on average along the curves and over the sets of faces and ranks, the cost of
    OR-NMF is more than 1% lower than that of each rival.
  test: &curves
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'dense'
    cases: [dataset, rank]
    case: "{dataset} at rank {rank}"
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF]
    value: paper_cost_by_seconds
    measure: cost
    quantity: cost at equal times
    finished: [max_iter]
  readings: &m_readings
    M restarts with each sample: {}
    M is carried: {subject: OR-NMF (M carried)}
  earlier:
    - rule: The same, with codes solved again and with our safeguard in OMF-DA.
      why: The paper's cost keeps each code, and its OMF-DA takes full steps.
      test: {value: solved_cost_by_seconds, rivals: [OMF, OMF-DA (safeguarded), INMF]}

- id: online-or-nmf-cost-faces
  source: paper
  section: Figures 2 and 3
  claim: On faces, OR-NMF lowers the cost faster than OMF, OMF-DA and INMF, sample for sample.
  paper_value: Its curve is lower at ranks 10 and 50.
  conditions: &other_cbcl >-
    Our CBCL faces are less sparse than the paper's, and seem to be another set.
  figure: cost_dense
  topic: OR-NMF's lower cost on faces
  differs: *other_faces
  rule: >-
    After equal numbers of samples, on average along the curves and over the sets of faces and
    ranks, the cost of OR-NMF is more than 1% lower than that of each rival.
  test: &by_samples
    <<: *curves
    value: paper_cost_by_samples
    quantity: cost along the stream
  readings: *m_readings
  earlier: &end_points
    - rule: The cost at the end of the stream is lower, with our improved OMF-DA and INMF.
      why: The paper's claim is about whole curves, and about the rivals that it prints.
      test:
        value: paper_cost
        quantity: final cost
        rivals: [OMF, OMF-DA (safeguarded), INMF (warm)]
    - &safeguarded
      rule: The same, with our safeguard in OMF-DA.
      why: The paper's OMF-DA takes full steps.
      test: {rivals: [OMF, OMF-DA (safeguarded), INMF]}
    - &solved_again
      rule: It must also hold with codes solved again.
      why: That cost is ours. The paper's keeps each code.
      test: {value: solved_cost_by_samples}

- id: online-or-nmf-time-faces
  source: paper
  section: Figures 2 and 3
  claim: On faces, OR-NMF gets through the stream in less time than OMF, OMF-DA and INMF.
  paper_value: It takes fewer CPU seconds at ranks 10 and 50.
  conditions: *timing
  figure: cost_dense
  topic: OR-NMF's shorter time on faces
  differs: *other_faces
  rule: >-
    Over two passes, OR-NMF is more than 5% faster than each rival, on average over the sets of
    faces and ranks.
  test: &seconds
    <<: *curves
    value: seconds
    measure: time
    quantity: time
    work: iterations
    work_quantity: number of inner iterations
  readings: *m_readings
  earlier: &ten_percent
    - rule: At least 10% less time, with our warm start for INMF.
      why: The paper sets no such bar, and its INMF has no warm start.
      test: {margin: 0.11, rivals: [OMF, OMF-DA (safeguarded), INMF (warm)]}
    - *safeguarded

- id: online-mor-nmf-cost-faces
  source: paper
  section: Figures 2 and 3
  claim: >-
    On faces, MOR-NMF, which keeps only recent samples, lowers the cost faster than OMF, OMF-DA and
    INMF, sample for sample.
  paper_value: Its curve is lower at ranks 10 and 50.
  conditions: *other_cbcl
  figure: cost_dense
  topic: MOR-NMF's lower cost on faces
  differs: *other_faces
  rule: >-
    After equal numbers of samples, on average along the curves and over the sets of faces and
    ranks, the cost of MOR-NMF is more than 1% lower than that of each rival.
  test: {<<: *by_samples, subject: MOR-NMF}
  readings: &buffer_readings
    M restarts with each sample: {}
    M is carried: {subject: MOR-NMF (M carried)}
  earlier: *end_points

- id: online-mor-nmf-time-faces
  source: paper
  section: Figures 2 and 3
  claim: On faces, MOR-NMF gets through the stream in less time than OMF, OMF-DA and INMF.
  paper_value: It takes fewer CPU seconds at ranks 10 and 50.
  conditions: *timing
  figure: cost_dense
  topic: MOR-NMF's shorter time on faces
  differs: *other_faces
  rule: >-
    Over two passes, MOR-NMF is more than 5% faster than each rival, on average over the sets of
    faces and ranks.
  test: {<<: *seconds, subject: MOR-NMF}
  readings: *buffer_readings
  earlier: *ten_percent

- id: online-or-nmf-cost-sparse
  source: paper
  section: Figure 6
  claim: >-
    On sparse colour histograms, OR-NMF lowers the cost faster than OMF, OMF-DA and INMF, sample for
    sample.
  paper_value: Its curve is lower at ranks 50 and 80.
  figure: cost_sparse
  topic: OR-NMF's lower cost on sparse data
  differs: &unit_length Samples have unit length, as the paper does not say how it scales them.
  rule: >-
    After equal numbers of samples, on average along the curves and over the ranks, the cost of
    OR-NMF is more than 1% lower than that of each rival.
  test: {<<: *by_samples, where: kind == 'sparse'}
  readings: *m_readings
  earlier: *end_points

- id: online-or-nmf-time-sparse
  source: paper
  section: Figure 6
  claim: >-
    On sparse colour histograms, OR-NMF gets through the stream in less time than OMF, OMF-DA and
    INMF.
  paper_value: It takes fewer CPU seconds at ranks 50 and 80.
  conditions: *timing
  figure: cost_sparse
  topic: OR-NMF's shorter time on sparse data
  differs: *unit_length
  rule: Over two passes, OR-NMF is more than 5% faster than each rival, on average over the ranks.
  test: {<<: *seconds, where: kind == 'sparse'}
  readings: *m_readings
  earlier: *ten_percent

- id: online-buffer-hurts-sparse
  source: paper
  section: Figure 6
  claim: On sparse colour histograms at the lower rank, keeping only recent samples raises the cost.
  paper_value: MOR-NMF may be above OR-NMF at rank 50.
  figure: cost_sparse
  topic: the cost of a buffer on sparse data
  differs: *unit_length
  rule: >-
    At rank 50, on average along the curves, the cost of OR-NMF is more than 1% lower than that of
    MOR-NMF.
  test: {<<: *by_samples, where: kind == 'sparse' and rank <= 50, rivals: [MOR-NMF]}
  readings: &buffer_against_none
    M restarts with each sample: {}
    M is carried: {subject: OR-NMF (M carried), rivals: [MOR-NMF (M carried)]}
  earlier:
    - &final_cost
      rule: The cost at the end of the stream is lower.
      why: The paper's claim is about whole curves.
      test: {value: paper_cost, quantity: final cost}
    - *solved_again

- id: online-wor-nmf-cost
  source: paper
  section: Figures 4, 5 and 7
  claim: With samples in chunks, WOR-NMF has a lower cost than ONMF.
  paper_value: Its curve is lower on all three data sets, and on the sparse one ONMF does not converge.
  figure: cost_chunks
  topic: WOR-NMF's lower cost
  differs: >-
    We chose WOR-NMF's chunk size and ONMF's random initialization, which the paper does not give.
    Our CBCL faces are less sparse than the paper's.
  rule: >-
    On average along the curves and over the data sets and ranks, the cost of WOR-NMF is more than
    1% lower.
  test: &chunks {<<: *by_samples, where: loss == 'frobenius', subject: WOR-NMF, rivals: [ONMF]}
  readings: &chunk_readings
    M restarts with each chunk: {}
    M is carried: {subject: WOR-NMF (M carried)}
  earlier:
    - rule: The cost at the end of the stream is lower, with our warm start for ONMF.
      why: The paper's claim is about whole curves, and it describes no warm start.
      test: {value: paper_cost, quantity: final cost, rivals: [ONMF (warm)]}
    - *solved_again

- id: online-wor-nmf-time
  source: paper
  section: Figures 4 and 5
  claim: On faces in chunks, WOR-NMF gets through the stream in less time than ONMF.
  paper_value: It takes fewer CPU seconds at ranks 10 and 50.
  conditions: *timing
  figure: cost_chunks
  topic: WOR-NMF's shorter time
  differs: >-
    We chose WOR-NMF's chunk size and ONMF's random initialization, which the paper does not give.
  rule: Over two passes, WOR-NMF is more than 5% faster, on average over the sets of faces and ranks.
  test: {<<: *seconds, subject: WOR-NMF, rivals: [ONMF]}
  readings: *chunk_readings
  earlier:
    - rule: At least 10% less time, with our warm start for ONMF.
      why: The paper sets no such bar, and describes no warm start.
      test: {margin: 0.11, rivals: [ONMF (warm)]}

- id: online-onmf-does-not-converge
  source: paper
  section: Section V-A and Figure 7
  claim: On sparse colour histograms, ONMF does not converge.
  paper_value: It suffers from a serious nonconvergence problem.
  conditions: We chose ONMF's random initialization, which the paper does not give.
  figure: cost_chunks
  topic: ONMF's failure to converge
  rule: >-
    During the second pass, which brings no new sample, ONMF's cost rises by more than 1%, on average
    over the ranks.
  test:
    kind: within
    table: efficiency
    where: kind == 'sparse' and method == 'ONMF'
    cases: [rank]
    value: late_growth
    log: true
    low: 1.01
    runs_of: [ONMF]
    says: After the second pass, ONMF's cost is {} times what it was after the first

- id: online-itakura-saito
  source: paper
  section: Figures 8 and 9
  claim: OR-NMF-IS lowers the Itakura-Saito divergence more rapidly than ONMF-IS.
  paper_value: It does so at ranks 10 and 50.
  conditions: >-
    The paper does not say how it scales its data, or what it does with black pixels, and the printed
    step is sensitive to both. Both solvers are compiled.
  figure: cost_itakura_saito
  topic: the lead under the Itakura-Saito divergence
  differs: The standard preset does not run ORL at rank 50.
  rule: >-
    On average along the curves and over the sets of faces and ranks, the divergence of OR-NMF-IS is
    more than 1% lower.
  test: &itakura_saito
    <<: *by_samples
    where: loss == 'itakura-saito'
    subject: OR-NMF-IS
    rivals: [ONMF-IS]
    quantity: divergence along the stream
  readings:
    Sample for sample: {}
    Second for second: {value: paper_cost_by_seconds, quantity: divergence at equal times}
  earlier:
    - *final_cost
    - rule: The same, with our safeguard in OR-NMF-IS, and codes that start flat.
      why: The paper has no safeguard, and starts its codes at random.
      test: {subject: OR-NMF-IS (safeguarded)}

- id: online-constant-time
  source: paper
  section: Abstract and Section II-C
  claim: With a buffer of recent samples, the time for each sample does not grow with the stream.
  paper_value: It is constant.
  figure: streams
  topic: the constant time with a buffer
  differs: &streams >-
    The paper argues this from operation counts. We measure it on streams drawn from IAPR.
  rule: >-
    On average over MOR-NMF and WOR-NMF with a buffer, the time for each sample of the longest
    stream is at most 1.25 times that of the shortest.
  test: &growth
    kind: within
    table: streaming
    where: is_longest and method in ['MOR-NMF', 'WOR-NMF']
    cases: [method]
    case: "{method}"
    value: time_growth
    high: 1.25
    log: true
    says: A sample of the longest stream takes {} times as long as one of the shortest
  paper_effect: 1

- id: online-constant-memory
  source: paper
  section: Abstract and Section II-C
  claim: With a buffer of recent samples, memory does not grow with the stream.
  paper_value: It is constant.
  paper_effect: 1
  figure: streams
  topic: the constant memory with a buffer
  differs: *streams
  summary:
    holds: With a buffer, memory stays constant as the stream grows.
    partly: With a buffer, memory stays constant for only one of its two variants.
    open: Whether a buffer keeps memory constant is still open.
    fails: Even with a buffer, memory grows with the stream.
  rule: >-
    On average over MOR-NMF and WOR-NMF with a buffer, the longest stream takes at most 1.25 times
    the memory of the shortest.
  test:
    <<: *growth
    value: memory_growth
    says: The longest stream takes {} times the memory of the shortest

- id: online-or-nmf-recognition
  source: paper
  section: Figure 11
  claim: OR-NMF recognises ORL faces better than OMF, OMF-DA, INMF and ONMF.
  paper_value: It is better with 3, 5 and 7 training images, at ranks up to 150.
  figure: recognition
  topic: OR-NMF's recognition of faces
  differs: &fewer_cases >-
    The standard preset runs 3 training images a person, at ranks 10, 30 and 150.
  summary:
    holds: OR-NMF's components recognise faces better than those of the earlier solvers.
    partly: OR-NMF's components recognise faces better only in some cases.
    open: Whether OR-NMF's components recognise faces better is still open.
    fails: OR-NMF's components do not recognise faces better.
  rule: >-
    On average over the training sizes and ranks that were run, the accuracy of OR-NMF is more than
    0.01 above that of each rival.
  test: &recognition
    kind: beats
    table: recognition
    where: has_rivals and data not in ['yale', 'mit_cbcl']
    cases: [dataset, per_person, rank]
    case: "{dataset} with {per_person} images a person at rank {rank}"
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    value: accuracy
    measure: score
    quantity: accuracy
  readings: *m_readings
  earlier: &low_ranks
    - rule: More accurate in most cases up to rank 40, with our warm starts for INMF and ONMF.
      why: The paper says that its rivals fall behind at high ranks, and gives them no warm start.
      test:
        where: rank <= 40 and data not in ['yale', 'mit_cbcl']
        rivals: [OMF, OMF-DA (safeguarded), INMF (warm), ONMF (warm)]
        most: true

- id: online-mor-nmf-recognition
  source: paper
  section: Figure 11
  claim: MOR-NMF recognises ORL faces better than OMF, OMF-DA, INMF and ONMF.
  paper_value: It is better with 3, 5 and 7 training images, at ranks up to 150.
  figure: recognition
  topic: MOR-NMF's recognition of faces
  differs: *fewer_cases
  rule: >-
    On average over the training sizes and ranks that were run, the accuracy of MOR-NMF is more than
    0.01 above that of each rival.
  test: {<<: *recognition, subject: MOR-NMF}
  readings: *buffer_readings
  earlier: *low_ranks

- id: online-recognition-cbcl
  source: paper
  section: Figure 10
  claim: OR-NMF recognises the ten CBCL subjects better than OMF, OMF-DA, INMF and ONMF.
  paper_value: It is better with 3, 5 and 7 training images, at ranks up to 80.
  figure: recognition
  topic: OR-NMF's recognition of the CBCL subjects
  differs: >-
    The paper's ten subjects seem to come from the MIT-CBCL recognition database, but it does not
    say so.
  rule: As for ORL.
  untested_reason: >-
    It needs the MIT-CBCL recognition database, which may not be passed on, so you must supply it.
  test: {<<: *recognition, where: has_rivals and data == 'mit_cbcl'}
  readings: *m_readings

- id: online-recognition-high-rank
  source: paper
  section: Figures 10 and 11
  claim: OR-NMF, MOR-NMF and WOR-NMF keep their accuracy at high ranks.
  paper_value: They perform robustly at all ranks, up to 150 on ORL.
  figure: recognition
  topic: the steady accuracy at high ranks
  differs: *fewer_cases
  rule: >-
    On average over the three, accuracy on ORL at the highest rank is at most 0.05 below that at the
    rank nearest the number of people.
  test: &lost
    kind: within
    table: recognition
    where: >-
      is_highest_rank and data not in ['yale', 'mit_cbcl']
      and method in ['OR-NMF', 'MOR-NMF', 'WOR-NMF']
    cases: [dataset, per_person, method]
    case: "{method} with {per_person} images a person"
    value: below_middle_rank
    high: 0.05
    runs_of: [OR-NMF, MOR-NMF, WOR-NMF]
    says: At the highest rank, their loss of accuracy is {}
  readings:
    M restarts with each sample: {}
    M is carried:
      where: is_highest_rank and data not in ['yale', 'mit_cbcl'] and method.str.contains('carried')
      runs_of: [OR-NMF (M carried), MOR-NMF (M carried), WOR-NMF (M carried)]
  earlier: &best_rank
    - rule: The same, against the best of the lower ranks.
      why: The best of several noisy accuracies is too high.
      test: {value: below_best_rank}

- id: online-rivals-fall-at-high-rank
  source: paper
  section: Figures 10 and 11
  claim: INMF and ONMF lose accuracy at high ranks.
  paper_value: Their accuracies decrease when the rank becomes high.
  figure: recognition
  topic: the fall of INMF and ONMF at high ranks
  differs: *fewer_cases
  rule: >-
    On average over the two, accuracy on ORL at their highest rank is more than 0.01 below that at
    the rank nearest the number of people.
  test:
    <<: *lost
    where: is_highest_rank and data not in ['yale', 'mit_cbcl'] and method in ['INMF', 'ONMF']
    low: 0.01
    high: null
    runs_of: [INMF, ONMF]
  earlier: *best_rank

- id: online-or-nmf-annotation
  source: paper
  section: Figure 12
  claim: OR-NMF annotates images better than OMF, OMF-DA, INMF and ONMF, above all at high ranks.
  paper_value: It is better on all three scores.
  conditions: &one_feature >-
    The public copy of IAPR has one of the paper's two features and lacks its split, and the standard
    preset learns the components from a sample of the training images.
  figure: annotation
  topic: OR-NMF's annotation of images
  rule: >-
    On average over ranks of half the features or more, the normalised score of OR-NMF is more than
    0.01 above that of each rival.
  test: &annotation
    kind: beats
    table: annotation
    where: rank_share >= 0.5
    cases: [rank]
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    value: normalised_score
    measure: score
    quantity: normalised score
  readings: *m_readings
  earlier: &warm_rivals
    - rule: A higher score at most of those ranks, with our improved OMF-DA, INMF and ONMF.
      why: The paper gives its rivals no safeguard and no warm start.
      test: {rivals: [OMF, OMF-DA (safeguarded), INMF (warm), ONMF (warm)], most: true}

- id: online-wor-nmf-annotation
  source: paper
  section: Figure 12
  claim: WOR-NMF annotates images better than OMF, OMF-DA, INMF and ONMF, above all at high ranks.
  paper_value: It is better on all three scores.
  conditions: *one_feature
  figure: annotation
  topic: WOR-NMF's annotation of images
  rule: >-
    On average over ranks of half the features or more, the normalised score of WOR-NMF is more than
    0.01 above that of each rival.
  test: {<<: *annotation, subject: WOR-NMF}
  readings: *chunk_readings
  earlier: *warm_rivals

- id: online-or-nmf-annotation-accuracy
  source: paper
  section: Figure 12
  claim: OR-NMF also has a higher accuracy of annotation than those four.
  paper_value: It is better on all three scores.
  conditions: *one_feature
  figure: annotation_scores
  topic: OR-NMF's accuracy of annotation
  rule: >-
    On average over ranks of half the features or more, the accuracy of OR-NMF is more than 0.01
    above that of each rival.
  test: {<<: *annotation, subject: OR-NMF, value: accuracy, quantity: accuracy}
  readings: *m_readings

- id: online-or-nmf-annotation-recall
  source: paper
  section: Figure 12
  claim: OR-NMF also has a higher recall of annotation than those four.
  paper_value: It is better on all three scores.
  conditions: *one_feature
  figure: annotation_scores
  topic: OR-NMF's recall of annotation
  rule: >-
    On average over ranks of half the features or more, the recall of OR-NMF is more than 0.01
    above that of each rival.
  test: {<<: *annotation, subject: OR-NMF, value: recall, quantity: recall}
  readings: *m_readings

- id: online-wor-nmf-annotation-accuracy
  source: paper
  section: Figure 12
  claim: WOR-NMF also has a higher accuracy of annotation than those four.
  paper_value: It is better on all three scores.
  conditions: *one_feature
  figure: annotation_scores
  topic: WOR-NMF's accuracy of annotation
  rule: >-
    On average over ranks of half the features or more, the accuracy of WOR-NMF is more than 0.01
    above that of each rival.
  test: {<<: *annotation, subject: WOR-NMF, value: accuracy, quantity: accuracy}
  readings: *chunk_readings

- id: online-wor-nmf-annotation-recall
  source: paper
  section: Figure 12
  claim: WOR-NMF also has a higher recall of annotation than those four.
  paper_value: It is better on all three scores.
  conditions: *one_feature
  figure: annotation_scores
  topic: WOR-NMF's recall of annotation
  rule: >-
    On average over ranks of half the features or more, the recall of WOR-NMF is more than 0.01
    above that of each rival.
  test: {<<: *annotation, subject: WOR-NMF, value: recall, quantity: recall}
  readings: *chunk_readings

- id: online-buffer-hurts-annotation
  source: paper
  section: Figure 12
  claim: Keeping only recent samples makes annotation worse.
  paper_value: MOR-NMF is below OR-NMF on all three scores.
  conditions: *one_feature
  figure: annotation
  topic: the harm of a buffer to annotation
  rule: On average over the ranks, the normalised score of OR-NMF is more than 0.01 above MOR-NMF's.
  test: {<<: *annotation, where: null, rivals: [MOR-NMF]}
  readings: *buffer_against_none

- id: online-data-sparsity
  source: ours
  section: Table II
  claim: Our copies of the three data sets have the sparsity that the paper states.
  paper_value: CBCL 0.131, ORL 0.042 and IAPR 0.745.
  figure: sparsity
  rule: The mean Hoyer sparsity of each data set is within 0.02 of the published one.
  test:
    kind: within
    table: sparsity
    cases: [dataset]
    case: "{dataset}"
    value: difference
    low: -0.02
    high: 0.02
    exact: true
    says: The largest difference from the paper is {}

- id: online-solved-codes
  source: ours
  claim: With codes solved again, which is what a user gets, OMF has a lower cost than OR-NMF.
  paper_value: The paper's cost keeps the code that each sample got when it arrived.
  figure: solved_cost
  rule: >-
    On average along the curves and over the data sets and ranks, its cost is more than 1% lower
    under both readings of M.
  test: &solved
    <<: *by_samples
    where: loss == 'frobenius'
    subject: OMF
    rivals: [OR-NMF, OR-NMF (M carried)]
    value: solved_cost_by_samples

- id: online-buffer-helps-solved-codes
  source: ours
  claim: With codes solved again and M carried, a buffer lowers the cost on sparse colour histograms.
  figure: solved_cost
  rule: At rank 50, on average along the curves, MOR-NMF's cost is more than 1% lower than OR-NMF's.
  test:
    <<: *solved
    where: kind == 'sparse' and rank <= 50
    subject: MOR-NMF (M carried)
    rivals: [OR-NMF (M carried)]

- id: online-safeguarded-omf-da
  source: ours
  claim: If OMF-DA halves a step that overshoots, it has a lower cost than OR-NMF.
  figure: paper_cost
  rule: >-
    On average along the curves and over the data sets and ranks, its cost is more than 1% lower
    under both readings of M.
  test: {<<: *solved, subject: OMF-DA (safeguarded), value: paper_cost_by_samples}

- id: online-safeguarded-itakura-saito
  source: ours
  claim: OR-NMF-IS has a lower divergence with our safeguard than as it is printed.
  figure: cost_itakura_saito
  rule: More than 1% lower, on average along the curves and over the sets of faces and ranks.
  test: {<<: *itakura_saito, subject: OR-NMF-IS (safeguarded), rivals: [OR-NMF-IS]}

- id: online-warm-inmf
  source: ours
  claim: On faces, INMF is faster if each code settles before the components move.
  figure: seconds
  rule: Over two passes it is more than 5% faster, on average over the sets of faces and ranks.
  test: {<<: *seconds, subject: INMF (warm), rivals: [INMF]}

- id: online-warm-onmf
  source: ours
  claim: If ONMF starts each chunk from its old components, it has a lower cost than WOR-NMF.
  figure: solved_cost
  rule: >-
    With codes solved again, on average along the curves and over the data sets and ranks, its cost
    is more than 1% lower under both readings of M.
  test:
    <<: *chunks
    subject: ONMF (warm)
    rivals: [WOR-NMF, WOR-NMF (M carried)]
    value: solved_cost_by_samples

- id: online-tolerance
  source: ours
  claim: On faces, a tolerance ten times as strict makes OMF slower than OR-NMF.
  figure: seconds
  rule: At the lowest rank, OR-NMF is more than 5% faster than OMF with a tolerance of 0.0001.
  test: {<<: *seconds, rivals: [OMF (strict)]}

- id: online-raw-pixels
  source: ours
  claim: Raw pixels, with no learning, recognise ORL faces better than OR-NMF's components.
  figure: recognition
  rule: >-
    On average over the training sizes and ranks, their accuracy is more than 0.01 higher under both
    readings of M.
  test:
    <<: *recognition
    where: data not in ['yale', 'mit_cbcl']
    subject: Raw pixels
    rivals: [OR-NMF, OR-NMF (M carried)]

- id: online-annotation-conditioning
  source: ours
  claim: >-
    Once the components are made orthonormal, OR-NMF annotates no differently from its rivals or
    from the raw features.
  figure: conditioning
  rule: At the highest rank, the normalised scores are within 0.01 of each other.
  test:
    kind: matches
    table: annotation
    where: orthonormal_score.notna()
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA (safeguarded), INMF, ONMF, Raw features]
    value: orthonormal_score
    measure: score
    absolute: 0.01
    quantity: normalised score
