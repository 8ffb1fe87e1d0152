# Settings of the study of exponential family sparse coding. docs/methods/self_taught.md has more.

standard:
  # Learning from unlabelled text
  unlabelled: reuters_sgml
  held_out: 2000  # articles kept back, for learning curves and for the coherence of atoms
  batch_size: 256
  batches: {ExpSC: 64, GSC: 64, ExpPCA: 16, LDA: 64}
  atoms: 600
  dictionary_penalties: [0.6]  # ExpSC and GSC learn one dictionary at each
  gaussian_scale: 0.4  # multiplies all of GSC's penalties, as its codes are smaller
  random_start_tasks: 1  # this many tasks also learn Poisson atoms from a random start

  # Self-taught learning
  tasks: [newsgroups, webkb, dmoz_health, dmoz_sports]
  inputs: [binary, counts]
  words: 500
  min_articles: 5  # a word of the vocabulary occurs in at least this many unlabelled articles
  code_penalties: [0.1, 0.25, 0.6, 1.5]  # candidates for coding with each of those dictionaries
  ranks: [10, 30, 90]  # candidates for ExpPCA and LDA
  grid_extensions: 2  # the most smaller penalties or larger ranks to try while the last is best
  problems: 10
  documents_per_class: 30  # in the development half, and as many in the test half
  examples: [4, 10, 20]
  trials: 50
  corpus_sizes: [256, 2048]  # Poisson dictionaries are also learned from this many articles
  task_repeats: 6  # at most
  side_repeats: 3  # at most, for ExpSC with the library's step, and for the smaller corpora

  # Both races
  accuracy: 1.0e-6
  max_seconds: 120.0  # for one solver on one problem

  # Table 1: codes of binary documents
  speed_sizes: {Small: [369, 200], Medium: [369, 600], Large: [3891, 1000]}  # words and atoms
  speed_batches: 16
  speed_problems: 1  # of each size in each repeat
  speed_inputs: 50
  speed_entries: 12000000  # a problem has fewer inputs if inputs x words x atoms would exceed this
  speed_repeats: 6  # at most
  nonzeros: 20

  # Table 2: logistic regression
  benchmarks:
    [colon, alon, duke_ln, duke_er, arrhythmia, madelon, hepatitis, spectf, promoters, wbc,
     ionosphere, splice, spect, spambase]
  folds: 5
  penalties: 12
  benchmark_repeats: 24  # at most

demo:
  unlabelled: planted_articles
  held_out: 300
  batch_size: 64
  batches: {ExpSC: 32, GSC: 16, ExpPCA: 8, LDA: 8}
  atoms: 60
  tasks: [planted_topics]
  words: 100
  code_penalties: [0.15, 0.45, 1.35]
  ranks: [5, 10]
  grid_extensions: 1
  problems: 4
  documents_per_class: 25
  trials: 10
  corpus_sizes: [64]
  task_repeats: 2
  max_seconds: 5.0
  speed_sizes: {Large: [300, 150]}
  speed_batches: 8
  speed_inputs: 10
  speed_repeats: 2
  nonzeros: 10
  benchmarks: [breast_cancer]
  benchmark_repeats: 2

paper:
  tasks: [newsgroups, webkb, dmoz_health, dmoz_sports, dmoz_computers, dmoz_science]
  batch_size: 2000
  batches: {ExpSC: 256, GSC: 256, ExpPCA: 64, LDA: 256}
  dictionary_penalties: [0.1, 0.6]
  random_start_tasks: 2
  documents_per_class: 200
  trials: 100
  corpus_sizes: [256, 1024, 4096]
  side_repeats: 6
  max_seconds: 3600.0
  speed_batches: 64
  speed_problems: 3
  speed_entries: 200000000
  benchmark_repeats: 50
