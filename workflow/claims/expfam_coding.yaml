# The claims of Lee, Raina, Teichman and Ng (2009), and the rules that decide them.

- id: expfam-fastest-codes
  source: paper
  section: Section 5 and Table 1
  claim: IRLS-FS codes binary documents faster than IRLS-LARS, l1-logreg, OWL-QN and SubLBFGS.
  paper_value: Fastest on all 9 problems, by 1.8 to 8.7 times.
  conditions: &compiled Compiled code, where the paper timed three solvers in MATLAB and two in C++.
  figure: coding_times
  topic: IRLS-FS's lead in coding
  differs: &fewer_inputs The standard preset gives a large problem fewer than the paper's 50 inputs.
  summary:
    holds: IRLS-FS codes documents faster than four older solvers.
    partly: IRLS-FS codes documents faster than four older solvers only in some cases.
    open: Our runs cannot tell whether IRLS-FS codes documents faster than four older solvers.
    fails: In compiled code, IRLS-FS does not code documents faster than the older solvers.
  rule: IRLS-FS is more than 5% faster than each rival, on average over the sizes of problem.
  test:
    kind: beats
    table: speed
    cases: [size]
    case: "the {size} problems"
    by: solver
    subject: IRLS-FS
    rivals: [IRLS-LARS, l1-logreg, OWL-QN, SubLBFGS]
    value: seconds
    measure: time
    quantity: time
    work: iterations
    work_quantity: number of iterations
    finished: [converged]

- id: expfam-large-dictionaries
  source: paper
  section: Section 5 and Table 1
  claim: With many atoms, IRLS-FS is at least 5 times as fast as the best of its rivals.
  paper_value: 5 to 7 times in the text, and 6.8 to 8.7 times in the table.
  paper_effect: 7.9
  conditions: *compiled
  figure: coding_times
  topic: the fivefold lead with many atoms
  differs: *fewer_inputs
  rule: On the largest problems, the fastest of the four rivals takes over 5 times as long.
  test:
    kind: within
    table: coding_leads
    where: size == 'Large'
    value: lead
    log: true
    low: 5
    says: On the largest problems, IRLS-FS is {} times as fast as the best of its rivals

- id: expfam-logistic
  source: paper
  section: Section 5 and Table 2
  claim: IRLS-FS is the fastest of the five solvers on 8 of 14 benchmarks of logistic regression.
  paper_value: Fastest on 8 of 14, by any margin.
  paper_effect: 8
  conditions: >-
    Compiled code, where the paper timed MATLAB and C++, and our own preparation of the benchmarks.
  figure: logistic_times
  topic: the 8 wins of 14 in logistic regression
  rule: >-
    The number of benchmarks on which it is the fastest, by any margin, rounds to 8 or more on
    average over the repeats.
  test:
    kind: within
    table: leads
    cases: [dataset]
    value: wins
    interval: count
    low: 7.5
    says: IRLS-FS is the fastest on {} of the benchmarks, on average
  earlier:
    - rule: On at least 8 benchmarks, every rival takes more than 5% longer.
      why: The paper counts a win by any margin.
      test:
        value: clear_wins
        says: IRLS-FS leads by more than 5% on {} of the benchmarks, on average

- id: expfam-sparse-optima
  source: paper
  section: Section 5 and Table 2
  claim: IRLS-FS does best where few weights of the optimum are nonzero.
  paper_value: Fastest on the 6 sparsest benchmarks, and on 2 of the other 8.
  paper_effect: -0.63
  conditions: *compiled
  figure: logistic_times
  topic: the larger lead at sparse optima
  differs: We prepared the benchmarks ourselves, as the paper does not say how.
  rule: >-
    Across the benchmarks, its lead over the best rival falls as the share of nonzero weights
    rises: their rank correlation is below zero.
  test:
    kind: within
    table: wins
    value: correlation
    interval: correlation
    high: 0
    says: Its lead and the share of nonzero weights have a rank correlation of {}
  earlier:
    - rule: The rank correlation is -0.46 or lower, which is significant for 14 benchmarks.
      why: The paper describes its own benchmarks, and sets no such bar.
      test: {high: -0.46}

- id: expfam-topics
  source: paper
  section: Section 6 and Table 3
  claim: Poisson atoms that are learned from news group related words.
  paper_value: Ten chosen atoms are shown, and no share is given.
  conditions: &corpus >-
    We learn from 19,043 news articles where the paper had 470,000, and three of our tasks stand in
    for its web pages.
  figure: top_words
  topic: the atoms' related words
  differs: &atom_step >-
    The paper trains until ten mini-batches bring no gain. Ours stop after a fixed number, when its
    plain gradient steps are still gaining.
  rule: >-
    From a random start, more atoms are coherent than the 5% that chance gives. An atom is coherent
    if its five top words occur together in held-out articles more than 95% of shuffled groups do.
  test:
    kind: within
    table: coherence
    where: start == 'random' and method == 'ExpSC'
    value: coherent
    interval: share
    runs_of: [random start]
    low: 0.05
    says: From a random start, the share of atoms whose top words belong together is {}
  earlier:
    - rule: At least a quarter of the atoms are coherent, when learned from the library's start.
      why: The paper sets no such bar, and that start has the words' correlations built in.
      test:
        where: start == 'correlations'
        low: 0.25
        says: From the library's start, the share of atoms whose top words belong together is {}
    - <<: &scaled
        rule: The same, with atoms learned by our step, which is scaled by the curvature.
        why: The paper takes plain projected gradient steps.
        test: {subject: ExpSC (scaled)}
      test: {where: start == 'random' and method == 'ExpSC (scaled)'}

- id: expfam-gaussian-gains-little
  source: paper
  section: Section 2
  claim: Gaussian sparse codes do little to help classify text.
  paper_value: Only small gains in accuracy, and in some cases a loss.
  conditions: *corpus
  figure: error_curves
  topic: the small gain from Gaussian codes
  differs: *atom_step
  rule: >-
    In the median case of a task and a kind of input, they cut the error of raw words by under a
    tenth. The paper gives no number for "small", so we take half the cut that it calls striking.
  test:
    kind: within
    table: cuts
    where: features == 'GSC' and baseline == 'Raw' and examples == 'all' and task != 'all'
    cases: [task, inputs]
    case: "{task} ({inputs})"
    most: true
    value: cut
    high: 0.1
    runs_of: [GSC]
    says: In the median case, the share of the raw words' error that Gaussian codes remove is {}

- id: expfam-poisson-gain
  source: paper
  section: Section 6 and Figure 1
  claim: Poisson sparse codes classify text better than raw word counts on most tasks.
  paper_value: Significantly better on 5 of 6 tasks.
  conditions: *corpus
  figure: gains_over_raw
  topic: the gain of Poisson codes over raw counts
  differs: *atom_step
  summary:
    holds: Poisson codes learned from unlabelled news help to classify other text.
    partly: Poisson codes learned from unlabelled news help to classify only some other text.
    open: >-
      Whether Poisson codes learned from unlabelled news help to classify other text is still open.
    fails: >-
      With our much smaller corpus of unlabelled news, Poisson codes do not help to classify other
      text.
  rule: On the median task, their accuracy is more than 0.01 higher, over all numbers of examples.
  test: &over_raw
    kind: beats
    table: errors
    where: inputs == 'counts'
    cases: [task]
    case: "{task}"
    by: features
    subject: ExpSC
    rivals: [Raw]
    value: accuracy
    measure: score
    quantity: accuracy
    most: true
  earlier:
    - rule: The cut in error is significant on at least five sixths of the tasks.
      why: With fewer than six tasks that means all of them, which the paper did not find either.
      test: &share_improved
        kind: within
        table: gains
        where: inputs == 'counts'
        value: share_improved
        interval: share
        low: 0.83
        says: The share of tasks with a significant cut in error is {}
    - *scaled

- id: expfam-binary-gain
  source: paper
  section: Section 6 and Figure 1
  claim: Binary sparse codes classify text better than the raw presence of words on most tasks.
  paper_value: Significantly better on 4 of 6 tasks.
  conditions: *corpus
  figure: gains_over_raw
  topic: the gain of binary codes over raw words
  differs: *atom_step
  rule: On the median task, their accuracy is more than 0.01 higher, over all numbers of examples.
  test:
    <<: *over_raw
    where: inputs == 'binary'
  earlier:
    - rule: The cut in error is significant on at least two thirds of the tasks.
      why: A count over so few tasks is coarse, and its test of significance saw one dictionary.
      test:
        <<: *share_improved
        where: inputs == 'binary'
        low: 0.66
    - *scaled

- id: expfam-large-cut
  source: paper
  section: Section 6 and Figure 1
  claim: In some cases Poisson sparse codes cut the error of raw counts by a fifth or more.
  paper_value: By 20 to 30% in some cases.
  paper_effect: 0.25
  conditions: *corpus
  figure: error_curves
  topic: the cut in error of a fifth
  differs: *atom_step
  rule: >-
    Of all the pairs of a task and a number of examples, the one that validates second best has a
    cut of over 20% on the test documents.
  test:
    kind: within
    table: gains
    where: inputs == 'counts'
    value: second_best_cut
    low: 0.2
    runs_of: [ExpSC]
    says: In the second best case, the share of the raw counts' error that the codes remove is {}
  earlier:
    - rule: At least two cases in twelve have a cut of 20% or more that is also significant.
      why: The paper asks no significance of these cases.
      test:
        value: share_large
        interval: share
        low: 0.125
        says: The share of cases with such a cut is {}
    - rule: The second largest cut on the test documents is over 20%.
      why: The second largest of twelve noisy cuts is too large.
      test: {value: second_largest_cut}

- id: expfam-other-features
  source: paper
  section: Section 6 and Table 4
  claim: Exponential family sparse codes are often better features than those of GSC, ExpPCA and LDA.
  paper_value: Frequently better, and those three do poorly in many cases.
  conditions: *corpus
  figure: error_curves
  topic: the lead over other learned features
  differs: >-
    Every learner gets a fixed number of mini-batches. ExpPCA, whose Newton steps are costly, gets a
    quarter of the others' number.
  rule: >-
    Against each rival, their accuracy is more than 0.01 higher in the median case of a task and a
    kind of input.
  test: &over_all
    kind: beats
    table: errors
    cases: [task, inputs]
    case: "{task} ({inputs})"
    by: features
    subject: ExpSC
    rivals: [GSC, ExpPCA, LDA]
    value: accuracy
    measure: score
    quantity: accuracy
    most: true
  earlier:
    - rule: Against each rival and for each kind of input, the mean error over all tasks is lower.
      why: The paper says "frequently", which allows exceptions.
      test: {cases: [inputs], case: "{inputs}", most: false}
    - *scaled

- id: expfam-with-raw
  source: paper
  section: Section 6 and Table 4
  claim: The codes do slightly better with the raw words beside them than alone.
  paper_value: Slightly lower mean error.
  conditions: *corpus
  figure: mean_errors
  topic: the gain from adding the raw words
  differs: *atom_step
  rule: Accuracy is more than 0.01 higher, on average over all tasks, for both kinds of input.
  test:
    <<: *over_all
    cases: [inputs]
    case: "{inputs}"
    subject: Raw+ExpSC
    rivals: [ExpSC]
    most: false
  earlier:
    - <<: *scaled
      test: {subject: Raw+ExpSC (scaled), rivals: [ExpSC (scaled)]}

- id: expfam-scaled-step
  source: ours
  claim: The codes classify better if the step that learns the atoms is scaled by the curvature.
  figure: gains_over_raw
  rule: Accuracy is more than 0.01 higher, on average over the tasks and both kinds of input.
  test: {<<: *over_all, subject: ExpSC (scaled), rivals: [ExpSC], most: false}

- id: expfam-no-learning
  source: ours
  claim: Rescaling the words, which needs no learning, classifies text better than the codes do.
  figure: gains_over_raw
  rule: >-
    Rows of unit length and TF-IDF each have an accuracy more than 0.01 above that of the codes, on
    average over the tasks and both kinds of input.
  test:
    <<: *over_all
    rivals: [Unit length, TF-IDF]
    better: lower
    most: false

- id: expfam-corpus-size
  source: ours
  claim: With that step, Poisson codes classify better if they are learned from more articles.
  figure: corpus_sizes
  rule: >-
    With all the articles, accuracy is more than 0.01 higher than with the fewest, on average over
    the tasks.
  test:
    kind: beats
    table: corpus
    cases: [task]
    case: "{task}"
    by: corpus
    subject: the largest corpus
    rivals: [the smallest corpus]
    value: accuracy
    measure: score
    quantity: accuracy
