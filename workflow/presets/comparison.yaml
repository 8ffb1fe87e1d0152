# The settings of the comparison. "demo" and "paper" list only what they change.
standard:
  # They start in this order, so the slowest stands first. Those under user_data are added.
  datasets: [pie_all, tdt2, reuters, iapr, cbcl, orl_32]
  # The rank of every method on a data set: the number of classes, where there are any. One that is
  # not listed is chosen among the candidates by held-out error.
  ranks: {tdt2: 30, reuters: 65, orl_32: 40, pie_all: 68, cbcl: 25, iapr: 20, planted_topics: 10}
  candidate_ranks: [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
  samples: {}  # for a data set, the size of a random subset
  words: {}  # for a corpus, how many of its commonest words to keep
  repeats: 4
  trials: 4  # settings that tuning tries for each method, its defaults among them
  held_out: 0.3  # the share of each class that tuning sees, and that is never scored
  methods: {}  # your own; see docs/adding-a-method.md
  # One of those may take this long for a fit, or ten times as long as the slowest built-in method.
  max_seconds: 60.0

  full_set: true  # also time the papers' solvers
  full_set_on_user_data: false
  solver_ranks:  # for each paper, the data sets that they run on, with the rank
    graph_nmf: {orl_32: 50, reuters: 100}
    sparse_nmf: {cbcl: 49}
    online_nmf: {cbcl: 10, iapr: 50}
    poisson_coding: {tdt2: 512}
    expfam_coding: {reuters: 200}
  solver_repeats: 4

demo:
  datasets: [planted_topics, patches]
  candidate_ranks: [2, 4, 6]
  samples: {planted_topics: 150, patches: 60}
  words: {planted_topics: 200}
  repeats: 3
  trials: 2
  solver_ranks:
    graph_nmf: {patches: 5}
    sparse_nmf: {patches: 5}
    online_nmf: {patches: 4}
    poisson_coding: {planted_topics: 32}
    expfam_coding: {planted_topics: 30}
  solver_repeats: 2

paper:
  repeats: 10
  trials: 8
  solver_repeats: 10

# Keys that a config of format 1 may have, and that no longer decide anything.
retired: [untimed_repeats, untimed_published_repeats, raw_text, passes, batches]
