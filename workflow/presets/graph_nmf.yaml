# The settings of the graph NMF study. "demo" and "paper" list only what they change.
# A number of repeats is the most that may run: they stop once the claims are decided.
standard:
  image_datasets: [orl_32, pie]
  text_datasets: [reuters, tdt2]
  text_columns: {tdt2: 15000}  # the paper races on this many columns only
  neighbors: 5
  graph_weight: 0.001
  tolerance: 1.0e-4  # of MUR, whose objective the others must reach
  max_iter: 2000
  max_seconds: 60.0  # for one timed run
  dense_hessian_limit: 4000  # the longest side on which MFGD also runs with dense Hessians
  dense_timed_every: 12  # that form is timed on one iteration in so many, and scaled up

  image_ranks: [50]
  image_repeats: 12
  text_ranks: [100, 500]
  text_repeats: 5  # at the first rank
  high_rank_repeats: 0  # at the others

  grid_weights: [0.001, 1, 100]
  grid_ranks: [50]
  grid_repeats: 6
  grid_samples: {pie: 400}  # each repeat draws this many rows; other data sets are whole

  class_counts: [2, 4, 6, 8, 10]
  largest_classes: 30  # the classes of a corpus that subsets are drawn from
  clustering_samples: {reuters: 200, tdt2: 200}  # the most documents in a subset
  image_clustering_repeats: 24
  text_clustering_repeats: 12
  clustering_max_iter: 500  # a solver that ends in a worse minimum never reaches MUR's objective

  memory_sizes: [500, 1000, 2000, 4000]
  memory_repeats: 3
  benchmark_repeats: 3
  benchmark_cases:
    - {dataset: reuters, rank: 100, iterations: 4}
    - {dataset: orl_32, rank: 50, iterations: 50}
  self_race_repeats: 24
  self_race_rounds: 10  # in each repeat
  self_race_iterations: 6  # in each round

demo:
  image_datasets: [patches]
  text_datasets: [planted_topics]
  max_seconds: 5.0
  dense_hessian_limit: 600
  image_ranks: [5, 10]
  image_repeats: 2
  text_ranks: [10, 20]
  text_repeats: 2
  grid_weights: [0.001, 10]
  grid_ranks: [5]
  grid_repeats: 2
  class_counts: [2]
  image_clustering_repeats: 2
  text_clustering_repeats: 2
  memory_sizes: [150, 300, 600]
  memory_repeats: 2
  benchmark_repeats: 2
  benchmark_cases:
    - {dataset: planted_topics, rank: 10, iterations: 10}
    - {dataset: digits, rank: 10, iterations: 20}
  self_race_repeats: 2
  self_race_rounds: 2

paper:
  max_seconds: 1800.0
  dense_hessian_limit: 20000
  dense_timed_every: 1
  image_ranks: [50, 100]
  image_repeats: 20
  text_repeats: 20
  high_rank_repeats: 20
  grid_weights: [0.001, 0.01, 0.1, 1, 10, 100]
  grid_ranks: [50, 100]
  grid_repeats: 20
  grid_samples: {pie: 1428}
  class_counts: [2, 3, 4, 5, 6, 7, 8, 9, 10]
  clustering_samples: {reuters: 8293, tdt2: 9394}
  text_clustering_repeats: 20
  clustering_max_iter: 2000
  memory_sizes: [500, 1000, 2000, 4000, 8000]
