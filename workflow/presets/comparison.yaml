# The settings of the comparison. "demo" and "paper" list only what they change.
standard:
  datasets: [tdt2, reuters, orl_32, cbcl, iapr]  # those under user_data are added
  # The rank of every method on a data set. One that is not listed is chosen by held-out error.
  ranks: {tdt2: 30, reuters: 30, orl_32: 40, cbcl: 25, iapr: 20, planted_topics: 10}
  candidate_ranks: [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
  held_out: 0.2  # the share of samples that no method is fitted to
  repeats: 2

demo:
  datasets: [planted_topics, patches]
  candidate_ranks: [2, 4, 8, 12]

paper:
  repeats: 10
