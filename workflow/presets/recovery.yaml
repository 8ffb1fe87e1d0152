# The settings of the study of true components. "demo" and "paper" list only what they change.
standard:
  seeds: 3
  # AutoNMF's constants are never tuned on held-out data.
  cases:
    - {dataset: signatures_realistic, kind: counts, held_out: false, cross_validate: true}
    - {dataset: signatures_moderate, kind: counts, held_out: false}
    - {dataset: samson, kind: spectra, held_out: false}
    - {dataset: jasper, kind: spectra, held_out: false}
    - {dataset: planted_indels, kind: counts, held_out: true}
    - {dataset: planted_doublets, kind: counts, held_out: true}
    - {dataset: planted_scene, kind: spectra, held_out: true}
    - {dataset: planted_mixed_scene, kind: spectra, held_out: true}
    - {dataset: planted_aerosol, kind: measurements, held_out: true}
  attribution: [signatures_attribution]
  deconvolution: [rna_celseq2, rna_pooled]

demo:
  seeds: 1
  cases: [{dataset: planted_aerosol, kind: measurements, held_out: true}]
  attribution: []
  deconvolution: []

paper:
  seeds: 10
