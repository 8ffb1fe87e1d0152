# The settings of the online NMF study. "demo" and "paper" list only what they change.
standard:
  samples: 500  # drawn from each data set for the races; also the most that recognition uses
  epochs: 2
  repeats: 2
  dense_datasets: [cbcl, orl_32]  # these also race on the Itakura-Saito divergence
  dense_ranks: [10, 50]
  sparse_datasets: [iapr]
  sparse_ranks: [50, 80]
  checkpoints: 10
  max_seconds: 300.0  # for one timed run
  batch_iterations: 400

  recognition_datasets: [orl_32, yale]  # mit_cbcl joins them if you supply it
  training_images: [3, 5, 7]
  recognition_ranks: [10, 20, 40]
  recognition_high_rank: 150  # for OR-NMF and its variants only, unless it is listed above
  recognition_repeats: 2

  annotation_dataset: iapr  # iapr_original takes its place if you supply it
  annotation_ranks: [10, 50, 80]
  annotation_epochs: 1
  annotation_repeats: 2
  keywords: 5

  buffer_sizes: [1, 5, 20, 50, 100, 200]
  extension_rank: 10
  stream_lengths: [10000, 100000]
  stream_rank: 10

demo:
  samples: 150
  dense_datasets: [patches]
  dense_ranks: [4, 8]
  sparse_datasets: [digits]
  sparse_ranks: [8]
  batch_iterations: 100
  recognition_datasets: [digits]
  training_images: [5]
  recognition_ranks: [5, 10]
  recognition_high_rank: 20
  annotation_dataset: digits  # each digit's class is its one keyword
  annotation_ranks: [4, 8]
  annotation_repeats: 1
  keywords: 1
  buffer_sizes: [1, 5, 20, 100]
  extension_rank: 6
  stream_lengths: [1000, 3000]
  stream_rank: 4

paper:
  repeats: 10
  checkpoints: 20
  recognition_ranks: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150]
  recognition_repeats: 10
  annotation_ranks: [10, 20, 30, 40, 50, 60, 70, 80, 90]
  annotation_epochs: 2
  annotation_repeats: 10
