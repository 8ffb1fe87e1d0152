- id: online-or-nmf-cost-faces
  claim: On faces, OR-NMF reaches a lower cost than OMF, OMF-DA and INMF.
  paper_value: lower at ranks 10 and 50 (Figures 2 and 3)
  rule: >-
    On each data set and at each rank, the paper's cost after two passes is at least 1% lower for
    OR-NMF than for each of the three.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'dense'
    cases: [dataset, rank]
    value: paper_cost
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF]
    better: lower
    margin: 0.01
    finished: [max_iter]

- id: online-or-nmf-time-faces
  claim: On faces, OR-NMF takes less CPU time than OMF, OMF-DA and INMF.
  paper_value: less at ranks 10 and 50 (Figures 2 and 3)
  rule: >-
    On each data set and at each rank, two passes take OR-NMF at least 10% less time than each of
    the three.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'dense'
    cases: [dataset, rank]
    value: seconds
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF]
    better: lower
    margin: 0.1
    finished: [max_iter]

- id: online-mor-nmf-cost-faces
  claim: On faces, MOR-NMF reaches a lower cost than OMF, OMF-DA and INMF.
  paper_value: lower at ranks 10 and 50 (Figures 2 and 3)
  rule: >-
    On each data set and at each rank, the paper's cost after two passes is at least 1% lower for
    MOR-NMF than for each of the three.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'dense'
    cases: [dataset, rank]
    value: paper_cost
    by: method
    subject: MOR-NMF
    rivals: [OMF, OMF-DA, INMF]
    better: lower
    margin: 0.01
    finished: [max_iter]

- id: online-mor-nmf-time-faces
  claim: On faces, MOR-NMF takes less CPU time than OMF, OMF-DA and INMF.
  paper_value: less at ranks 10 and 50 (Figures 2 and 3)
  rule: >-
    On each data set and at each rank, two passes take MOR-NMF at least 10% less time than each of
    the three.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'dense'
    cases: [dataset, rank]
    value: seconds
    by: method
    subject: MOR-NMF
    rivals: [OMF, OMF-DA, INMF]
    better: lower
    margin: 0.1
    finished: [max_iter]

- id: online-or-nmf-cost-sparse
  claim: On sparse histograms, OR-NMF reaches a lower cost than OMF, OMF-DA and INMF.
  paper_value: lower at ranks 50 and 80 (Figure 6)
  rule: >-
    At each rank, the paper's cost after two passes is at least 1% lower for OR-NMF than for each of
    the three.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'sparse'
    cases: [dataset, rank]
    value: paper_cost
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF]
    better: lower
    margin: 0.01
    finished: [max_iter]

- id: online-or-nmf-time-sparse
  claim: On sparse histograms, OR-NMF takes less CPU time than OMF, OMF-DA and INMF.
  paper_value: less at ranks 50 and 80 (Figure 6)
  rule: At each rank, two passes take OR-NMF at least 10% less time than each of the three.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'sparse'
    cases: [dataset, rank]
    value: seconds
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF]
    better: lower
    margin: 0.1
    finished: [max_iter]

- id: online-buffer-hurts-sparse
  claim: On sparse histograms at the lower rank, the buffer raises the cost.
  paper_value: MOR-NMF above OR-NMF at rank 50 (Figure 6)
  rule: >-
    At rank 50, the paper's cost after two passes is at least 1% lower for OR-NMF than for MOR-NMF.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'sparse' and rank <= 50
    cases: [dataset, rank]
    value: paper_cost
    by: method
    subject: OR-NMF
    rivals: [MOR-NMF]
    better: lower
    margin: 0.01
    finished: [max_iter]

- id: online-wor-nmf-cost
  claim: With samples in chunks, WOR-NMF reaches a lower cost than ONMF.
  paper_value: lower on all three data sets (Figures 4, 5 and 7)
  rule: >-
    On each data set and at each rank, the paper's cost after two passes is at least 1% lower for
    WOR-NMF.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius'
    cases: [dataset, rank]
    value: paper_cost
    by: method
    subject: WOR-NMF
    rivals: [ONMF]
    better: lower
    margin: 0.01
    finished: [max_iter]

- id: online-wor-nmf-time
  claim: On faces in chunks, WOR-NMF takes less CPU time than ONMF.
  paper_value: less at ranks 10 and 50 (Figures 4 and 5)
  rule: On each data set and at each rank, two passes take WOR-NMF at least 10% less time.
  test:
    kind: beats
    table: efficiency
    where: loss == 'frobenius' and kind == 'dense'
    cases: [dataset, rank]
    value: seconds
    by: method
    subject: WOR-NMF
    rivals: [ONMF]
    better: lower
    margin: 0.1
    finished: [max_iter]

- id: online-itakura-saito
  claim: OR-NMF-IS lowers the Itakura-Saito divergence faster than ONMF-IS.
  paper_value: faster at ranks 10 and 50 (Figures 8 and 9)
  rule: >-
    On each data set and at each rank, the paper's cost after two passes is at least 1% lower for
    OR-NMF-IS.
  test:
    kind: beats
    table: efficiency
    where: loss == 'itakura-saito'
    cases: [dataset, rank]
    value: paper_cost
    by: method
    subject: OR-NMF-IS
    rivals: [ONMF-IS]
    better: lower
    margin: 0.01
    finished: [max_iter]

- id: online-data-sparsity
  claim: The three data sets have the stated sparsity.
  paper_value: CBCL 0.131, ORL 0.042, IAPR 0.745 (Table II)
  rule: The mean Hoyer sparsity of the samples is within 0.02 of the published one.
  test:
    kind: within
    table: sparsity
    cases: [dataset]
    value: difference
    low: -0.02
    high: 0.02
    label: difference from the paper

- id: online-constant-time
  claim: With a buffer, time per sample does not grow with the stream.
  paper_value: constant (Section II-C)
  rule: >-
    For MOR-NMF, and WOR-NMF with a buffer, time per sample on the longest stream is at most 1.25
    times that on the shortest.
  test:
    kind: within
    table: streaming
    where: is_longest and method in ['MOR-NMF', 'WOR-NMF']
    cases: [method]
    value: time_growth
    high: 1.25
    label: longest stream over shortest

- id: online-constant-memory
  claim: With a buffer, memory does not grow with the stream.
  paper_value: constant (Section II-C)
  rule: >-
    For MOR-NMF, and WOR-NMF with a buffer, memory on the longest stream is at most 1.25 times that
    on the shortest.
  test:
    kind: within
    table: streaming
    where: is_longest and method in ['MOR-NMF', 'WOR-NMF']
    cases: [method]
    value: memory_growth
    high: 1.25
    label: longest stream over shortest

- id: online-or-nmf-recognition
  claim: OR-NMF recognises ORL faces better than OMF, OMF-DA, INMF and ONMF.
  paper_value: better with 3, 5 and 7 training images (Figure 11)
  rule: >-
    For most pairs of training size and rank, OR-NMF is more accurate than each of the four, beyond
    the spread of the splits.
  test:
    kind: beats
    table: recognition
    where: data not in ['yale', 'mit_cbcl']
    cases: [dataset, per_person, rank]
    value: accuracy
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    better: higher
    most: true

- id: online-mor-nmf-recognition
  claim: MOR-NMF recognises ORL faces better than OMF, OMF-DA, INMF and ONMF.
  paper_value: better with 3, 5 and 7 training images (Figure 11)
  rule: >-
    For most pairs of training size and rank, MOR-NMF is more accurate than each of the four, beyond
    the spread of the splits.
  test:
    kind: beats
    table: recognition
    where: data not in ['yale', 'mit_cbcl']
    cases: [dataset, per_person, rank]
    value: accuracy
    by: method
    subject: MOR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    better: higher
    most: true

- id: online-recognition-cbcl
  claim: OR-NMF recognises the ten CBCL subjects better than OMF, OMF-DA, INMF and ONMF.
  paper_value: better with 3, 5 and 7 training images (Figure 10)
  rule: >-
    As for ORL. It needs the MIT-CBCL recognition database, which you must supply; Yale is a
    stand-in on this page and decides nothing.
  test:
    kind: beats
    table: recognition
    where: data == 'mit_cbcl'
    cases: [per_person, rank]
    value: accuracy
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    better: higher
    most: true

- id: online-recognition-high-rank
  claim: OR-NMF, MOR-NMF and WOR-NMF keep their accuracy at high ranks.
  paper_value: robust up to rank 150 on ORL (Figure 11)
  rule: >-
    For each of them and each training size, median accuracy on ORL at the highest rank that was run
    is within 0.05 of that at its best rank.
  test:
    kind: within
    table: recognition
    where: is_highest_rank and data not in ['yale', 'mit_cbcl'] and method.str.contains('OR-NMF')
    cases: [dataset, per_person, method]
    value: below_best_rank
    high: 0.05
    label: accuracy lost

- id: online-or-nmf-annotation
  claim: OR-NMF annotates images better than OMF, OMF-DA, INMF and ONMF, above all at high ranks.
  paper_value: better on all three scores (Figure 12)
  rule: >-
    At most ranks of half the features or more, OR-NMF has a higher normalised score than each of
    the four, beyond the spread of the starts.
  test:
    kind: beats
    table: annotation
    where: rank_share >= 0.5
    cases: [rank]
    value: normalised_score
    by: method
    subject: OR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    better: higher
    most: true

- id: online-wor-nmf-annotation
  claim: WOR-NMF annotates images better than OMF, OMF-DA, INMF and ONMF, above all at high ranks.
  paper_value: better on all three scores (Figure 12)
  rule: >-
    At most ranks of half the features or more, WOR-NMF has a higher normalised score than each of
    the four, beyond the spread of the starts.
  test:
    kind: beats
    table: annotation
    where: rank_share >= 0.5
    cases: [rank]
    value: normalised_score
    by: method
    subject: WOR-NMF
    rivals: [OMF, OMF-DA, INMF, ONMF]
    better: higher
    most: true

- id: online-buffer-hurts-annotation
  claim: The buffer makes annotation worse.
  paper_value: MOR-NMF below OR-NMF (Figure 12)
  rule: >-
    At most ranks, OR-NMF has a higher normalised score than MOR-NMF, beyond the spread of the
    starts.
  test:
    kind: beats
    table: annotation
    cases: [rank]
    value: normalised_score
    by: method
    subject: OR-NMF
    rivals: [MOR-NMF]
    better: higher
    most: true
