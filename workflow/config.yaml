# Change any of these with --config KEY=VALUE, or in a file of your own with --configfile.

# demo, standard or paper.
preset: standard

# Results go to reports/<name>, so that two runs can stand side by side. null means the preset's name.
name: null

# Every random choice of a study derives from this.
seed: 0

# The studies in the report, as a list of targets. null means all of them.
studies: null

# Data sets of your own, which join the comparison. See docs/your-data.md.
#
# user_data:
#   survey: {path: answers.csv, labels: region, rank: 8}
user_data: null

# A section named after a study changes its settings, which presets/<study>.yaml lists:
#
# graph_nmf:
#   image_repeats: 12
