# The settings of the Poisson coding study. "demo" and "paper" list only what they change.
standard:
  dataset: tdt2
  dictionary_sizes: [128, 512]
  extra_cases:  # what the paper leaves out; weighting is tfidf or counts
    - {dataset: tdt2, weighting: counts, atoms: 128}
    - {dataset: reuters, weighting: tfidf, atoms: 128}
  extra_classes: 15  # in the subsets of those cases, and of the sweep over sparsity levels
  max_iter: 100  # SPIRAL-TAP's limits, which every method gets
  tolerance: 1.0e-6

  class_counts: [5, 15, 30]  # drawn from as many of the largest classes as the last
  dictionaries: 1  # random dictionaries, each of which codes the whole corpus
  subsets: 3  # for each dictionary and class count
  restarts: 2  # of k-means

  tuning_share: 0.15  # of each class, held out to choose sparsities and penalties
  tuning_values: 5  # tried for each method
  tuning_subsets: 2  # for each class count but the last

  sweep_levels: [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95]

  timing_documents: 400
  timing_repeats: 3
  patient_max_iter: 10000  # under which PR and SCPR are also timed, so that they converge
  benchmark_documents: 1000  # scikit-learn needs minutes for the whole corpus
  benchmark_iterations: 20
  benchmark_repeats: 1

demo:
  dataset: planted_topics
  dictionary_sizes: [16, 32]
  extra_cases:
    - {dataset: planted_topics, weighting: counts, atoms: 16}
  max_iter: 30
  class_counts: [3, 6, 10]
  restarts: 1
  tuning_values: 3
  tuning_subsets: 1
  sweep_levels: [0.1, 0.5, 0.7, 0.9]
  extra_classes: 6
  timing_documents: 200
  benchmark_documents: 500

paper:
  extra_cases:
    - {dataset: tdt2, weighting: counts, atoms: 128}
    - {dataset: tdt2, weighting: counts, atoms: 512}
    - {dataset: reuters, weighting: tfidf, atoms: 128}
    - {dataset: reuters, weighting: tfidf, atoms: 512}
  class_counts: [5, 10, 15, 20, 25, 30]
  dictionaries: 4
  subsets: 5
  restarts: 10
  tuning_values: 9
  tuning_subsets: 5
  timing_documents: 9394
  benchmark_documents: 9394
  benchmark_repeats: 3
