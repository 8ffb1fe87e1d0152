# The settings of the comparison. "demo" and "paper" list only what they change.
standard:
  datasets: [tdt2, reuters, orl_32, cbcl, iapr]  # those under user_data are added
  # The rank of every method on a data set. One that is not listed is chosen by held-out error.
  ranks: {tdt2: 30, reuters: 30, orl_32: 40, cbcl: 25, iapr: 20, planted_topics: 10}
  candidate_ranks: [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
  held_out: 0.2  # the share of samples that no method is fitted to
  repeats: 3  # timed; each draws a new subset, split and seed
  untimed_repeats: 6  # more of them, for scores and memory; not run on user_data
  untimed_published_repeats: 3  # how many of those the published solvers take part in
  # Every method gets the same random samples, and of a corpus the same commonest words.
  samples: {tdt2: 1500, reuters: 1500, cbcl: 500, iapr: 4000}
  words: {tdt2: 1500, reuters: 1500}
  raw_text: {reuters: reuters_sgml}  # gives the top words of a corpus that has no vocabulary
  full_set: true  # add each paper's solver and its rival
  full_set_on_user_data: false
  # These three apply only to the full set.
  passes: 2  # over the data, for all three solvers of online NMF
  batches: 40  # the most mini-batches, for all three solvers of exponential family coding
  max_seconds: 60.0  # a published solver whose fit or coding takes longer is not tried again

demo:
  datasets: [planted_topics, patches]
  candidate_ranks: [2, 4, 6]
  untimed_repeats: 1
  untimed_published_repeats: 1
  samples: {planted_topics: 150, patches: 60}
  words: {planted_topics: 200}
  batches: 3

paper:
  repeats: 10
  untimed_repeats: 14
  samples: {}
  words: {}
  passes: 10
  batches: 500
  max_seconds: 1800.0
