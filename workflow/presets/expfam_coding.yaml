# Settings of the study of exponential family sparse coding. docs/methods/self_taught.md has more.

standard:
  # Learning from unlabelled text
  unlabelled: reuters_sgml
  held_out: 2000  # articles kept back, for learning curves and for the coherence of atoms
  batch_size: 256
  batches: {ExpSC: 96, GSC: 96, ExpPCA: 64, LDA: 80}
  atoms: 600
  dictionary_penalties: [0.1, 0.6]  # ExpSC and GSC learn one dictionary at each

  # Self-taught learning
  tasks: [newsgroups, webkb, dmoz_health]
  inputs: [binary, counts]
  words: 500
  min_articles: 5  # a word of the vocabulary occurs in at least this many unlabelled articles
  code_penalties: [0.1, 0.3, 0.9]  # candidates for coding with each of those dictionaries
  ranks: [10, 25, 60]  # candidates for ExpPCA and LDA
  problems: 10
  documents_per_class: 50  # in the development half, and as many in the test half
  examples: [4, 10, 20]
  trials: 100

  # Both races
  accuracy: 1.0e-6
  max_seconds: 4.0  # for each solver and problem, over all its repeats

  # Table 1: codes of binary documents
  speed_sizes: {Small: [369, 200], Medium: [369, 600], Large: [3891, 1000]}  # words and atoms
  speed_batches: 16
  speed_problems: 3
  speed_inputs: 50
  speed_repeats: 3
  nonzeros: 20

  # Table 2: logistic regression
  benchmarks:
    [colon, alon, duke_ln, duke_er, arrhythmia, madelon, hepatitis, spectf, promoters, wbc,
     ionosphere, splice, spect, spambase]
  folds: 5
  penalties: 12
  benchmark_repeats: 5

demo:
  unlabelled: planted_articles
  held_out: 300
  batch_size: 64
  batches: {ExpSC: 64, GSC: 32, ExpPCA: 16, LDA: 16}
  atoms: 60
  tasks: [planted_topics]
  words: 100
  ranks: [5, 10]
  problems: 5
  documents_per_class: 25
  trials: 20
  max_seconds: 1.0
  speed_sizes: {Large: [300, 150]}
  speed_batches: 8
  speed_problems: 2
  speed_inputs: 10
  nonzeros: 10
  benchmarks: [breast_cancer]
  benchmark_repeats: 3

paper:
  tasks: [newsgroups, webkb, dmoz_health, dmoz_sports, dmoz_computers, dmoz_science]
  batch_size: 2000
  batches: {ExpSC: 256, GSC: 256, ExpPCA: 64, LDA: 256}
  documents_per_class: 200
  max_seconds: 3600.0
  speed_batches: 64
  benchmark_repeats: 50
