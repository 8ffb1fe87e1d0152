# RcppML, a peer in the speed study. "make peers" builds this in .peers, where the study finds it.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-base=4.4.3
  - r-matrix=1.7_6
  - r-rcpp=1.1.2
  - r-rcppml=0.3.7.1
