# Every key of version 0.2.0.
preset: standard
seed: 0
studies: [comparison, expfam_coding, graph_nmf, online_nmf, poisson_coding, sparse_nmf, speed]
user_data:
  mine:
    path: coders.npz
    title: Mine
    rank: 3
    labels: kind
    labels_file: coders.npz
    text: body
    variable: data
    layer: counts
    sheet: one
    samples: images
    transpose: false
    negative: clip
    encoding: utf-8
    delimiter: ;
    decimal: ','
    header: true
    ignore: [id]
format_version: 1
comparison:
  datasets: [tdt2, reuters, orl_32, cbcl, iapr]
  ranks: {tdt2: 30, reuters: 30, orl_32: 40, cbcl: 25, iapr: 20, planted_topics: 10}
  candidate_ranks: [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
  held_out: 0.2
  repeats: 3
  untimed_repeats: 6
  untimed_published_repeats: 3
  samples: {tdt2: 1500, reuters: 1500, cbcl: 500, iapr: 4000}
  words: {tdt2: 1500, reuters: 1500}
  raw_text: {reuters: reuters_sgml}
  full_set: true
  full_set_on_user_data: false
  passes: 2
  batches: 40
  max_seconds: 60.0
expfam_coding:
  unlabelled: reuters_sgml
  held_out: 2000
  batch_size: 256
  batches: {ExpSC: 64, GSC: 32, ExpPCA: 12, LDA: 32}
  atoms: 600
  dictionary_penalties: [0.6]
  gaussian_scale: 0.4
  random_start_tasks: 1
  tasks: [newsgroups, webkb, dmoz_health, dmoz_sports]
  inputs: [binary, counts]
  words: 500
  min_articles: 5
  code_penalties: [0.1, 0.25, 0.6, 1.5]
  ranks: [10, 30, 90]
  grid_extensions: 2
  problems: 10
  documents_per_class: 30
  examples: [4, 10, 20]
  trials: 50
  corpus_sizes: [256, 2048]
  task_repeats: 6
  side_repeats: 3
  accuracy: 1.0e-06
  max_seconds: 120.0
  speed_sizes:
    Small: [369, 200]
    Medium: [369, 600]
    Large: [3891, 1000]
  speed_batches: 16
  speed_problems: 1
  speed_inputs: 50
  speed_entries: 12000000
  speed_repeats: 6
  nonzeros: 20
  benchmarks: [colon, alon, duke_ln, duke_er, arrhythmia, madelon, hepatitis, spectf, promoters, wbc, ionosphere, splice,
    spect, spambase]
  folds: 5
  penalties: 12
  benchmark_repeats: 12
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
  dense_timed_every: 12
  image_ranks: [50]
  image_repeats: 6
  text_ranks: [100, 500]
  text_repeats: 5
  high_rank_repeats: 0
  grid_weights: [0.001, 1, 100]
  grid_ranks: [50]
  grid_repeats: 3
  grid_samples: {pie: 400}
  class_counts: [2, 4, 6, 8, 10]
  largest_classes: 30
  clustering_samples: {reuters: 200, tdt2: 200}
  image_clustering_repeats: 24
  text_clustering_repeats: 12
  clustering_max_iter: 500
  memory_sizes: [500, 1000, 2000, 4000]
  memory_repeats: 3
  benchmark_repeats: 3
  benchmark_cases:
  - {dataset: reuters, rank: 100, iterations: 4}
  - {dataset: orl_32, rank: 50, iterations: 50}
  self_race_repeats: 24
  self_race_rounds: 10
  self_race_iterations: 6
online_nmf:
  samples: 500
  epochs: 2
  repeats: 4
  sparse_repeats: 6
  dense_datasets: [cbcl, orl_32]
  dense_ranks: [10, 50]
  chunks_only:
  - {dataset: orl_32, rank: 50}
  sparse_datasets: [iapr]
  sparse_ranks: [50, 80]
  checkpoints: 10
  max_seconds: 300.0
  batch_iterations: 200
  recognition_datasets: [orl_32]
  training_images: [3]
  recognition_ranks: [10, 30, 150]
  recognition_high_rank: 150
  recognition_warm_rank: 40
  recognition_repeats: 4
  annotation_dataset: iapr
  annotation_ranks: [50, 80]
  annotation_samples: 2000
  annotation_epochs: 1
  annotation_repeats: 4
  keywords: 5
  buffer_sizes: [1, 5, 20, 100]
  extension_rank: 10
  variant_repeats: 2
  stream_lengths: [2000, 12000]
  stream_rank: 10
poisson_coding:
  dataset: tdt2
  dictionary_sizes: [128, 512]
  extra_cases: []
  extra_classes: 15
  extra_repeats: 3
  max_iter: 100
  tolerance: 1.0e-06
  class_counts: [5, 15, 30]
  dictionaries: 24
  documents: 800
  subsets: 3
  restarts: 2
  tuning_share: 0.15
  tuning_values: 8
  tuning_dictionaries: 2
  tuning_documents: 500
  tuning_subsets: 2
  sweep_levels: [0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95]
  timing_documents: 150
  timing_repeats: 12
  patient_max_iter: 10000
  benchmark_documents: 1000
  benchmark_iterations: 20
  benchmark_repeats: 1
sparse_nmf:
  ranks: {orl_112: 25, cbcl: 49}
  sparsities: [0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75]
  raced_sparsities: 3
  iterations: 25
  inner_iter: 10
  paper_start_repeats: 3
  scaled_start_repeats: 1
  race_repeats: 3
  variants_repeats: 6
  variants_dataset: orl_112
  nmfsc_iterations: 3000
  residual_iterations: 20
  max_seconds: 120.0
  threads: null
  constraints_dataset: cbcl
  basis_sparsity: 0.5
  code_sparsity: 0.5
  constraints_iterations: 200
  constraints_seconds: 60.0
  projection_sizes: 13
  projection_problems: 40
  projection_repeats: 6
  errata_problems: 300
speed:
  nmf_cases:
  - dataset: tdt2
    held_out: false
    squared: [10]
  - dataset: pbmc_facs
    held_out: false
    squared: [10]
    kl: [10]
  - dataset: samson
    held_out: false
    squared: [10]
  - dataset: reuters
    held_out: true
    squared: [10]
    kl: [10]
  - dataset: pbmc3k
    held_out: true
    squared: [10]
  - dataset: pie
    held_out: true
    squared: [10]
  nmf_default_cases:
  - dataset: samson
    held_out: false
    squared: [10]
  - dataset: reuters
    held_out: true
    squared: [10]
    kl: [10]
  - dataset: pie
    held_out: true
    squared: [10]
  nmf_starts: 3
  nmf_max_seconds: {frobenius: 5.0, kullback-leibler: 45.0}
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
  kernel_datasets: [tdt2, pbmc_facs]
  stream_mib: 512
  held_out_datasets: [yale, webkb]
  held_out_rank: 12
  held_out_repeats: 2
  startup_estimators: [scikit-learn, NMF, KLNMF, GraphNMF, SparseNMF, OnlineNMF, SparsePoissonCoder, ExpFamilySparseCoding]
  startup_repeats: 3
  startup_cold: true
