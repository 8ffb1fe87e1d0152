# The settings of the speed study. "demo" and "paper" list only what they change.
standard:
  # The ranks at which NMF is raced, for each loss. No constant of NMF is tuned on held-out data.
  # A shape cuts the data at random: to a small table, or to where fastTopics converges in time.
  nmf_cases:
    - &webkb {dataset: webkb, held_out: true, shape: [2000, 8000], kl: [5]}
    - {dataset: dmoz_sports, held_out: true, shape: [3000, 6000], kl: [30]}
    - &cells {dataset: pbmc3k, held_out: true, shape: [500, 20000], kl: [10]}
    - {dataset: webkb, held_out: true, squared: [30]}
    - {dataset: pbmc3k, held_out: true, squared: [5]}
    - &news {dataset: newsgroups, held_out: true, squared: [10]}
    - &small {dataset: spectf, held_out: true, shape: [100, 20], squared: [3]}
    - {dataset: madelon, held_out: true, shape: [1000, 50], squared: [10]}
    - {dataset: spambase, held_out: true, squared: [5]}
    - &yale {dataset: yale, held_out: true, squared: [15]}
    - &jasper {dataset: jasper, held_out: true, squared: [10]}
    - {dataset: samson, held_out: false, squared: [5]}
  nmf_default_cases: [*webkb, *cells, *news, *small, *yale, *jasper]  # all keep their stopping rule
  nmf_tie_cases: [*webkb, *small, *yale]  # on which NMF is raced against itself
  nmf_long_cases:  # for the costs alone, since more threads need a long fit
    - {dataset: pbmc3k, held_out: true, kl: [10]}
    - {dataset: tdt2, held_out: false, kl: [20]}
  nmf_starts: 3
  nmf_max_seconds: {frobenius: 3.0, kullback-leibler: 12.0}  # for one call

  repeats: 3
  repeat_below: 1.5  # a call that takes more seconds than this is timed once
  max_seconds: 4.0  # after which the search for an entrant's budget gives up

  kl_ranks: {reuters: 100, tdt2: 30, orl_32: 50, pie: 50}  # with the graph
  heat_seconds: 20.0  # for each paper solver, while the fastest of them is found

  sparse_cases:  # error is the published one, and max_seconds is NMFSC's limit
    - {dataset: orl_112, rank: 25, sparsity: 0.5, error: 5.33, max_seconds: 12.0}
    - {dataset: cbcl, rank: 49, sparsity: 0.5, error: 48.33, max_seconds: 12.0}

  online_gap: 0.02  # the share left of the way from the start's cost to that of batch NMF
  online_cases:  # the peers try each batch size, in this order
    - dataset: orl_32
      rank: 50
      batch_iterations: 200
      batch_sizes: {SPAMS: [64, 16, 32, 128], MiniBatchNMF: [64], MiniBatchNMF with restarts: [64]}
    - dataset: iapr
      rank: 50
      batch_iterations: 50
      batch_sizes: {SPAMS: [128, 16, 32, 64], MiniBatchNMF: [256], MiniBatchNMF with restarts: [256]}
    - dataset: reuters
      rank: 50
      batch_iterations: 30
      batch_sizes: {SPAMS: [512, 256], MiniBatchNMF: [4096], MiniBatchNMF with restarts: [1024]}

  coding_dataset: reuters
  coding_families: [bernoulli, poisson]
  coding_shapes: [[369, 600], [3891, 1000]]  # words, atoms
  coding_inputs: 200
  coding_heat_inputs: 6  # on which the fastest peer is found
  coding_nonzeros: 20  # in a mean code
  coding_peers: [skglm, liblinear, SPAMS]

  words: 2000  # the most common ones, to which text is cut in the experiments below
  growth_datasets: [iapr, tdt2]
  growth_rank: 30
  growth_iterations: 10
  growth_graph_iterations: 50  # of the fit that the neighbour search is compared with
  kernel_datasets: [tdt2, pbmc_facs]
  stream_mib: 512  # read to find the speed of memory; it must be far larger than the caches

  held_out_datasets: [yale, webkb]
  held_out_rank: 12
  held_out_repeats: 2

  startup_estimators:
    [scikit-learn, NMF, KLNMF, GraphNMF, SparseNMF, OnlineNMF, SparsePoissonCoder, ExpFamilySparseCoding]
  startup_repeats: 3
  startup_cold: true

demo:
  nmf_cases: [{dataset: planted_topics, held_out: true, squared: [5], kl: [5]}]
  nmf_default_cases: [{dataset: planted_topics, held_out: true, squared: [5]}]
  nmf_tie_cases: []
  nmf_long_cases: []
  nmf_starts: 1
  nmf_max_seconds: {frobenius: 0.02, kullback-leibler: 0.1}
  kernel_datasets: [planted_topics]
  repeats: 2
  max_seconds: 0.3
  kl_ranks: {planted_topics: 10, patches: 5}
  sparse_cases:
    - {dataset: digits, rank: 10, sparsity: 0.5, max_seconds: 0.5}
  online_cases:
    - dataset: digits
      rank: 10
      batch_iterations: 50
      batch_sizes: {SPAMS: [128], MiniBatchNMF: [256]}
  coding_dataset: planted_topics
  coding_families: [bernoulli]
  coding_shapes: [[100, 40]]
  coding_inputs: 40
  coding_nonzeros: 5
  coding_peers: [liblinear, SPAMS]  # skglm would spend most of the demo compiling
  words: 200
  growth_datasets: [digits]
  growth_rank: 8
  growth_graph_iterations: 20
  stream_mib: 128
  held_out_datasets: [patches]
  held_out_rank: 3
  held_out_repeats: 1
  startup_estimators: [scikit-learn, NMF]
  startup_repeats: 1
  startup_cold: false

paper:
  nmf_cases: &all
    - {dataset: webkb, held_out: true, squared: &ranks [5, 10, 30, 100], kl: *ranks}
    - {dataset: dmoz_sports, held_out: true, squared: *ranks, kl: *ranks}
    - {dataset: pbmc3k, held_out: true, squared: *ranks, kl: *ranks}
    - {dataset: newsgroups, held_out: true, squared: *ranks, kl: *ranks}
    - {dataset: spectf, held_out: true, shape: [100, 20], squared: [3, 5, 10]}
    - {dataset: madelon, held_out: true, shape: [1000, 50], squared: [5, 10, 30]}
    - {dataset: spambase, held_out: true, squared: [5, 10, 30]}
    - {dataset: yale, held_out: true, squared: *ranks}
    - {dataset: jasper, held_out: true, squared: *ranks}
    - {dataset: reuters, held_out: false, squared: *ranks, kl: *ranks}
    - {dataset: samson, held_out: false, squared: *ranks}
  nmf_default_cases: *all
  nmf_max_seconds: {frobenius: 60.0, kullback-leibler: 600.0}
  repeats: 5
  repeat_below: 600.0
  max_seconds: 60.0
  heat_seconds: 120.0
  sparse_cases:
    - {dataset: orl_112, rank: 25, sparsity: 0.5, error: 5.33, max_seconds: 300.0}
    - {dataset: cbcl, rank: 49, sparsity: 0.5, error: 48.33, max_seconds: 300.0}
  coding_heat_inputs: 20
  held_out_repeats: 10
  startup_repeats: 5
