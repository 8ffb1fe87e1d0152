format_version: 1
preset: standard
seed: 3
studies: [comparison, expfam_coding, graph_nmf, online_nmf, poisson_coding, sparse_nmf, speed]
user_data:
  mine:
    path: images.npz
    title: Mine
    rank: 2
    labels: kind
    labels_file: text.npz
    text: body
    variable: X
    encoding: cp1252
    delimiter: ;
    decimal: comma
    header: true
    ignore: [note]
comparison:
  datasets: [tdt2, reuters, orl_32, cbcl, iapr]
  ranks: {tdt2: 30, reuters: 30, orl_32: 40, cbcl: 25, iapr: 20, planted_topics: 10}
  candidate_ranks: [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
  held_out: 0.2
  repeats: 3
expfam_coding:
  unlabelled: reuters_sgml
  held_out: 2000
  batch_size: 256
  batches: {ExpSC: 96, GSC: 96, ExpPCA: 64, LDA: 80}
  atoms: 600
  dictionary_penalties: [0.1, 0.6]
  tasks: [newsgroups, webkb, dmoz_health, dmoz_sports]
  inputs: [binary, counts]
  words: 500
  min_articles: 5
  code_penalties: [0.1, 0.3, 0.9]
  ranks: [10, 25, 60]
  problems: 10
  documents_per_class: 50
  examples: [4, 10, 20]
  trials: 100
  accuracy: 1.0e-06
  max_seconds: 7.0
  speed_sizes:
    Small: [369, 200]
    Medium: [369, 600]
    Large: [3891, 1000]
  speed_batches: 16
  speed_problems: 3
  speed_inputs: 50
  speed_repeats: 3
  nonzeros: 20
  benchmarks: [colon, alon, duke_ln, duke_er, arrhythmia, madelon, hepatitis, spectf, promoters, wbc,
    ionosphere, splice, spect, spambase]
  folds: 5
  penalties: 12
  benchmark_repeats: 7
graph_nmf:
  image_datasets: [orl_32, pie]
  text_datasets: [reuters, tdt2]
  text_columns: {tdt2: 15000}
  neighbors: 5
  graph_weight: 0.001
  tolerance: 0.0001
  max_iter: 2000
  max_seconds: 60.0
  dense_hessian_limit: 4000
  image_ranks: [50, 100]
  image_repeats: 2
  text_ranks: [100, 500]
  text_repeats: 2
  high_rank_repeats: 1
  grid_weights: [0.001, 0.01, 0.1, 1, 10, 100]
  grid_ranks: [50]
  grid_repeats: 1
  class_counts: [2, 3, 4, 5, 6, 7, 8, 9, 10]
  largest_classes: 30
  image_clustering_repeats: 5
  text_clustering_repeats: 3
  memory_sizes: [500, 1000, 2000, 4000]
  benchmark_repeats: 3
  benchmark_cases:
  - {dataset: reuters, rank: 100, iterations: 12}
  - {dataset: orl_32, rank: 50, iterations: 100}
online_nmf:
  samples: 500
  epochs: 2
  repeats: 3
  dense_datasets: [cbcl, orl_32]
  dense_ranks: [10, 50]
  sparse_datasets: [iapr]
  sparse_ranks: [50, 80]
  checkpoints: 20
  max_seconds: 300.0
  batch_iterations: 400
  recognition_datasets: [orl_32, yale]
  training_images: [3, 5, 7]
  recognition_ranks: [10, 20, 40]
  recognition_high_rank: 150
  recognition_repeats: 3
  annotation_dataset: iapr
  annotation_ranks: [10, 50, 80]
  annotation_epochs: 1
  annotation_repeats: 3
  keywords: 5
  buffer_sizes: [1, 5, 20, 50, 100, 200]
  extension_rank: 10
  stream_lengths: [10000, 100000]
  stream_rank: 10
poisson_coding:
  dataset: tdt2
  dictionary_sizes: [128, 512]
  extra_cases:
  - {dataset: tdt2, weighting: counts, atoms: 128}
  - {dataset: reuters, weighting: tfidf, atoms: 128}
  extra_classes: 15
  max_iter: 100
  tolerance: 1.0e-06
  class_counts: [5, 10, 15, 20, 25, 30]
  dictionaries: 1
  subsets: 5
  restarts: 2
  tuning_share: 0.15
  tuning_values: 5
  tuning_subsets: 2
  sweep_levels: [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95]
  timing_documents: 400
  timing_repeats: 3
  patient_max_iter: 10000
  benchmark_documents: 1000
  benchmark_iterations: 20
  benchmark_repeats: 1
sparse_nmf:
  ranks: {orl_112: 25, cbcl: 49}
  sparsities: [0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75]
  iterations: 25
  inner_iter: 10
  paper_start_repeats: 3
  scaled_start_repeats: 1
  race_repeats: 1
  max_seconds: 35.0
  threads: null
  constraints_dataset: cbcl
  basis_sparsity: 0.5
  code_sparsity: 0.5
  constraints_seconds: 4.0
  projection_sizes: 13
  projection_problems: 40
  errata_problems: 300
speed:
  repeats: 3
  repeat_below: 1.5
  max_seconds: 4.0
  kl_ranks: {reuters: 100, tdt2: 30, orl_32: 50, pie: 50}
  heat_seconds: 20.0
  sparse_cases:
  - {dataset: orl_112, rank: 25, sparsity: 0.5, error: 5.33, max_seconds: 12.0}
  - {dataset: cbcl, rank: 49, sparsity: 0.5, error: 48.33, max_seconds: 12.0}
  online_gap: 0.02
  online_cases:
  - dataset: orl_32
    rank: 50
    batch_iterations: 200
    batch_sizes:
      SPAMS: [64, 16, 32, 128]
      MiniBatchNMF: [64]
      MiniBatchNMF with restarts: [64]
  - dataset: iapr
    rank: 50
    batch_iterations: 50
    batch_sizes:
      SPAMS: [128, 16, 32, 64]
      MiniBatchNMF: [256]
      MiniBatchNMF with restarts: [256]
  - dataset: reuters
    rank: 50
    batch_iterations: 30
    batch_sizes:
      SPAMS: [512, 256]
      MiniBatchNMF: [4096]
      MiniBatchNMF with restarts: [1024]
  coding_dataset: reuters
  coding_families: [bernoulli, poisson]
  coding_shapes:
  - [369, 600]
  - [3891, 1000]
  coding_inputs: 200
  coding_heat_inputs: 6
  coding_nonzeros: 20
  coding_peers: [skglm, liblinear, SPAMS]
  words: 2000
  growth_datasets: [iapr, tdt2]
  growth_rank: 30
  growth_iterations: 10
  growth_graph_iterations: 50
  stream_mib: 512
  held_out_datasets: [yale, webkb]
  held_out_rank: 12
  held_out_repeats: 3
  startup_estimators: [KLNMF, GraphNMF, SparseNMF, OnlineNMF, SparsePoissonCoder, ExpFamilySparseCoding]
  startup_repeats: 1
  startup_cold: true
