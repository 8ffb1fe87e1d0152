# The settings of the Poisson coding study. "demo" and "paper" list only what they change.
standard:
  dataset: tdt2
  dictionary_sizes: [128, 512]
  extra_cases: []  # what the paper leaves out; see the paper preset for examples
  extra_classes: 15  # in the subsets of those cases, and of the sweep over sparsity levels
  extra_repeats: 3  # of those cases and of the sweep
  max_iter: 100  # SPIRAL-TAP's limits
  patient_max_iter: 10000  # for PR and SCPR, which the paper runs until they converge
  tolerance: 1.0e-6

  class_counts: [5, 15, 30]  # drawn from as many of the largest classes as the last
  dictionaries: 24  # the most repeats; each draws its own dictionary, documents and subsets
  documents: 800  # coded in each repeat: the same share of every class
  subsets: 3  # for each repeat and class count
  restarts: 2  # of k-means

  tuning_share: 0.15  # of each class, held out to choose sparsities and penalties
  tuning_values: 8  # tried for each method
  tuning_dictionaries: 2
  tuning_documents: 500  # of the held-out ones, coded with each of those dictionaries
  tuning_subsets: 2  # for each dictionary and class count

  sweep_levels: [0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95]

  timing_documents: 150
  timing_repeats: 24
  benchmark_documents: 1000  # scikit-learn needs minutes for the whole corpus
  benchmark_iterations: 20
  benchmark_repeats: 1

demo:
  dataset: planted_topics
  dictionary_sizes: [16, 32]
  extra_repeats: 2
  max_iter: 30
  class_counts: [3, 10]
  dictionaries: 2
  documents: 200
  subsets: 1
  restarts: 1
  tuning_values: 3
  tuning_dictionaries: 1
  tuning_subsets: 1
  sweep_levels: [0.01, 0.1, 0.5, 0.9]
  extra_classes: 6
  timing_documents: 100
  timing_repeats: 2
  benchmark_documents: 500

paper:
  extra_cases:
    - {dataset: tdt2, weighting: counts, atoms: 128}
    - {dataset: tdt2, weighting: counts, atoms: 512}
    - {dataset: reuters, weighting: tfidf, atoms: 128}
    - {dataset: reuters, weighting: tfidf, atoms: 512}
  extra_repeats: 6
  class_counts: [5, 10, 15, 20, 25, 30]
  documents: 9394
  restarts: 10
  tuning_values: 12
  tuning_dictionaries: 4
  tuning_documents: 9394
  tuning_subsets: 3
  timing_documents: 9394
  benchmark_documents: 9394
  benchmark_repeats: 3
