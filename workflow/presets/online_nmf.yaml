# The settings of the online NMF study. "demo" and "paper" list only what they change.
standard:
  samples: 500  # drawn from each data set for the races; also the most that recognition uses
  epochs: 2
  repeats: 4  # the most for the races on dense data and in chunks
  sparse_repeats: 6  # the most for the race on sparse data, for the rate and for the streams
  dense_datasets: [cbcl, orl_32]  # these also race on the Itakura-Saito divergence
  dense_ranks: [10, 50]
  chunks_only:  # dense cases that are too slow for the solvers that take samples one by one
    - {dataset: orl_32, rank: 50}
  sparse_datasets: [iapr]
  sparse_ranks: [50, 80]
  checkpoints: 10
  max_seconds: 300.0  # for one timed run
  batch_iterations: 200
  rate_steps: [100, 300, 1000, 3000, 10000]  # of one update, after which its cost is measured

  recognition_datasets: [orl_32]  # mit_cbcl joins them if you supply it
  training_images: [3]
  recognition_ranks: [10, 30, 150]
  recognition_high_rank: 150  # for OR-NMF and its variants only, unless it is listed above
  recognition_warm_rank: 40  # the highest for our improved forms of the rivals
  recognition_repeats: 12

  annotation_dataset: iapr  # iapr_original takes its place if you supply it
  annotation_ranks: [50, 80]
  annotation_samples: 2000  # the most training images that the components are learned from
  annotation_epochs: 1
  annotation_repeats: 12
  keywords: 5

  buffer_sizes: [1, 5, 20, 100]
  extension_rank: 10
  variant_repeats: 2  # for the buffer lengths and the extensions, which decide no claim
  stream_lengths: [2000, 12000]
  stream_rank: 10

demo:
  samples: 100
  repeats: 2
  sparse_repeats: 2
  dense_datasets: [patches]
  dense_ranks: [4, 8]
  sparse_datasets: [digits]
  sparse_ranks: [8]
  checkpoints: 5
  batch_iterations: 100
  rate_steps: [30, 100, 300]
  recognition_datasets: [digits]
  training_images: [5]
  recognition_ranks: [5, 10]
  recognition_high_rank: 20
  recognition_repeats: 2
  annotation_dataset: digits  # each digit's class is its one keyword
  annotation_ranks: [4, 8]
  annotation_samples: 200
  annotation_repeats: 2
  keywords: 1
  extension_rank: 6
  stream_lengths: [500, 1500]
  stream_rank: 4

paper:
  repeats: 10
  sparse_repeats: 10
  chunks_only: []
  checkpoints: 20
  batch_iterations: 400
  recognition_datasets: [orl_32, yale]
  training_images: [3, 5, 7]
  recognition_ranks: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150]
  recognition_warm_rank: 150
  recognition_repeats: 10
  annotation_ranks: [10, 20, 30, 40, 50, 60, 70, 80, 90]
  annotation_samples: 20000
  annotation_epochs: 2
  annotation_repeats: 10
  buffer_sizes: [1, 5, 20, 50, 100, 200]
  variant_repeats: 10
  stream_lengths: [10000, 100000]
