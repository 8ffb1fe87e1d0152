"""The experiments of Potluru et al. (2011) on sequential sparse NMF."""
