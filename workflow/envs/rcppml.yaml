# RcppML, a peer in the speed study. "make peers" builds this in .peers, where the study finds it.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-base
  - r-matrix
  - r-rcppml
