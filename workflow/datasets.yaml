# Every data set that the workflow knows. docs/data.md explains the fields and the processed format.
# Paths are under data/raw/. "shape" is samples by features, and preprocessing checks it.

tdt2:
  title: TDT2
  reader: partwise.data.word_counts:read_word_counts
  shape: [9394, 36771]
  classes: 30
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/TextData.html
  terms: No licence is stated with the file. The counts derive from the NIST/LDC TDT2 corpus.
  citation: Cieri, Graff, Liberman, Martey and Strassel (1999), The TDT-2 text and speech corpus. Prepared by Deng Cai.
  files:
    - path: tdt2/TDT2.mat
      sha256: a28844f8bf18076838ede0d7554c8c2476d6b6d1c7eb57558e7288e10d16fde9
      urls:
        - https://raw.githubusercontent.com/hiroyuki-kasai/NMFLibrary/ed44132dfe1b5495df685006b42259f0bd16bea3/applications/document_clustering/TDT2.mat
        - https://raw.githubusercontent.com/abozied/Arabic-Documents-Clustering-Using-NMF/d8c4bb4afc36bba6199d0c86362bd95a93ba58ee/TDT2.mat

reuters:
  title: Reuters
  reader: partwise.data.word_counts:read_word_counts
  shape: [8293, 18933]
  classes: 65
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/TextData.html
  terms: No licence is stated with the file. Reuters-21578 is for research purposes only.
  citation: Reuters-21578, Distribution 1.0. Prepared by Deng Cai.
  files:
    - path: reuters/Reuters21578.mat
      sha256: 2e442026efc64cfbcd3a531b4bc99b21eed6c5463276dbfa69d096f91dd5c245
      urls:
        - https://raw.githubusercontent.com/hiroyuki-kasai/NMFLibrary/ed44132dfe1b5495df685006b42259f0bd16bea3/applications/document_clustering/Reuters21578.mat
        - https://raw.githubusercontent.com/abozied/Arabic-Documents-Clustering-Using-NMF/d8c4bb4afc36bba6199d0c86362bd95a93ba58ee/Reuters21578.mat

pbmc_facs:
  title: Sorted PBMC
  reader: partwise.data.cells_and_spectra:read_pbmc_facs
  shape: [3774, 16791]
  classes: 10
  home_page: https://stephenslab.github.io/fastTopics/
  terms: Data of 10x Genomics, in an R package under the BSD 2-clause licence.
  citation: Zheng et al. (2017), Massively parallel digital transcriptional profiling of single cells. Prepared for fastTopics.
  files:
    - path: pbmc_facs/pbmc_facs.RData
      sha256: 90ae0879b8c7ba4d456f9a0d1be964213b0dda6788a7b05b48d867b9f76f2946
      urls:
        - https://raw.githubusercontent.com/stephenslab/fastTopics/8406f5f4de379e7ff8b43ecfee93cca42a8e7a57/data/pbmc_facs.RData
        - https://raw.githubusercontent.com/cran/fastTopics/f7591191a36923d5afb1d49cbc067e3bcd4a1c4e/data/pbmc_facs.RData

pbmc3k:
  title: PBMC 3k
  reader: partwise.data.cells_and_spectra:read_genes_by_cells
  shape: [2700, 32738]
  home_page: https://www.10xgenomics.com/datasets/3-k-pbm-cs-from-a-healthy-donor-1-standard-1-1-0
  terms: CC BY 4.0, as packages that pass it on state.
  citation: 10x Genomics, 3k PBMCs from a healthy donor.
  files:
    - path: pbmc3k/hg19/matrix.mtx
      sha256: 7d92358b9d29128a225c50f2a662d6ccca9c71bc665e0af82692ed1361eb94e4
      urls:
        - https://raw.githubusercontent.com/eleozzr/desc/e4116d60ac1c4948b8353bb40abbd03b59c2e57b/desc/datasets/pbmc/matrix.mtx
        - https://raw.githubusercontent.com/ismms-himc/clustergrammer2-notebooks/ca86183e98c7aad5a476395c07a6717d952a264a/data/pbmc3k_filtered_gene_bc_matrices/hg19/matrix.mtx
    - path: pbmc3k/hg19/genes.tsv
      sha256: 8778dd78085086be6dcafa8334f95f7cf76b25526e8ef2b63186db5127a1492c
      urls:
        - https://raw.githubusercontent.com/eleozzr/desc/e4116d60ac1c4948b8353bb40abbd03b59c2e57b/desc/datasets/pbmc/genes.tsv
        - https://raw.githubusercontent.com/ismms-himc/clustergrammer2-notebooks/ca86183e98c7aad5a476395c07a6717d952a264a/data/pbmc3k_filtered_gene_bc_matrices/hg19/genes.tsv

breast21:
  title: 21 breast cancers
  reader: partwise.data.cells_and_spectra:read_mutation_counts
  shape: [21, 96]
  home_page: https://github.com/AlexandrovLab/SigProfilerExtractor
  terms: In a repository under the BSD 2-clause licence.
  citation: Nik-Zainal et al. (2012), Mutational processes molding the genomes of 21 breast cancers.
  files:
    - path: signatures/breast21/Samples_SBS.txt
      sha256: fcda814e09881cdafb083170f4c1d3babf332c3094397e0e505b139c87f779bc
      urls:
        - https://raw.githubusercontent.com/AlexandrovLab/SigProfilerExtractor/967b3274135456e319a1a9b0d6de04ffca7518c4/SigProfilerExtractor/data/TextInput/Samples_SBS.txt
        - https://raw.githubusercontent.com/rvangara/SigProfilerExtractor/db103d069f1b6ef0388369063c5d91e1b94a2911/SigProfilerExtractor/data/Samples.txt

samson:
  title: Samson
  reader: partwise.data.cells_and_spectra:read_samson
  shape: [9025, 156]
  home_page: https://arxiv.org/abs/1708.05125
  terms: No licence is stated with the file.
  citation: Zhu (2017), arXiv 1708.05125, on hyperspectral unmixing and its benchmarks.
  files:
    - path: samson/Samson.mat
      sha256: 3c824a1ba6fb087d5ae015038a94c70c68008f371fac22bcd573ba83585e60e4
      urls:
        - https://raw.githubusercontent.com/florian6973/hyperspectral-imaging/20e7a02ffbaecfa8d7682a9b15f7e3c5851c36bf/Samson.mat

orl_32:
  title: ORL
  reader: partwise.data.faces:read_cropped
  shape: [400, 1024]
  classes: 40
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/FaceData.html
  terms: No formal licence. Give credit to Olivetti Research Laboratory.
  citation: Samaria and Harter (1994), Parameterisation of a stochastic model for human face identification. Prepared by Deng Cai.
  files:
    - path: orl/ORL_32x32.mat
      sha256: c30cb53be2cab2da293eaeb35c1a7c16cad513fa14d0400ad5ed51f03e1ce7c8
      urls:
        - https://raw.githubusercontent.com/panji1990/Deep-subspace-clustering-networks/4aa83542b8832c2b4586a53aee2c351bc8faf5c0/Data/ORL_32x32.mat
        - https://raw.githubusercontent.com/xloc/Deep-subspace-clustering-networks/ebafc015e82341bb410866e882648cccce4099d6/Data/ORL_32x32.mat

orl_112:
  title: ORL 112x92
  reader: partwise.data.faces:read_orl
  shape: [400, 10304]
  classes: 40
  home_page: https://www.cl.cam.ac.uk/research/dtg/attarchive/facedatabase.html
  terms: No formal licence. Give credit to Olivetti Research Laboratory.
  citation: Samaria and Harter (1994), Parameterisation of a stochastic model for human face identification.
  files:
    - path: orl/att_faces.zip
      sha256: 1d17e0a17a34a087fd192b962fd5d73c8aaf07b934cd0d8d4453dbd73a0c00be
      urls:
        - https://raw.githubusercontent.com/altaiperry/patternRecogEE240/d633bfa1963d49f3dca47cf81e76beb71e08396b/att_faces.zip

pie:
  title: PIE
  reader: partwise.data.faces:read_pie
  options: {series: bright}
  shape: [1428, 1024]
  classes: 68
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/FaceData.html
  terms: No licence is stated with the file. It derives from CMU PIE.
  citation: Sim, Baker and Bsat, the CMU Pose, Illumination, and Expression database. Prepared by Deng Cai.
  files:
    - path: pie/PIE_pose27.mat
      sha256: 035fdd73d5f4234d958b3c88f20bd8aae3871080246139896a23e61487134680
      urls:
        - https://raw.githubusercontent.com/hiroyuki-kasai/NMFLibrary/ed44132dfe1b5495df685006b42259f0bd16bea3/data/PIE_pose27.mat
        - https://raw.githubusercontent.com/abozied/Arabic-Documents-Clustering-Using-NMF/d8c4bb4afc36bba6199d0c86362bd95a93ba58ee/PIE_pose27.mat

pie_dark:
  title: PIE (dark series)
  reader: partwise.data.faces:read_pie
  options: {series: dark}
  shape: [1428, 1024]
  classes: 68
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/FaceData.html
  terms: No licence is stated with the file. It derives from CMU PIE.
  citation: Sim, Baker and Bsat, the CMU Pose, Illumination, and Expression database. Prepared by Deng Cai.
  files:
    - path: pie/PIE_pose27.mat
      sha256: 035fdd73d5f4234d958b3c88f20bd8aae3871080246139896a23e61487134680
      urls:
        - https://raw.githubusercontent.com/hiroyuki-kasai/NMFLibrary/ed44132dfe1b5495df685006b42259f0bd16bea3/data/PIE_pose27.mat
        - https://raw.githubusercontent.com/abozied/Arabic-Documents-Clustering-Using-NMF/d8c4bb4afc36bba6199d0c86362bd95a93ba58ee/PIE_pose27.mat

pie_all:
  title: PIE (both series)
  reader: partwise.data.faces:read_pie
  options: {series: both}
  shape: [2856, 1024]
  classes: 68
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/FaceData.html
  terms: No licence is stated with the file. It derives from CMU PIE.
  citation: Sim, Baker and Bsat, the CMU Pose, Illumination, and Expression database. Prepared by Deng Cai.
  files:
    - path: pie/PIE_pose27.mat
      sha256: 035fdd73d5f4234d958b3c88f20bd8aae3871080246139896a23e61487134680
      urls:
        - https://raw.githubusercontent.com/hiroyuki-kasai/NMFLibrary/ed44132dfe1b5495df685006b42259f0bd16bea3/data/PIE_pose27.mat
        - https://raw.githubusercontent.com/abozied/Arabic-Documents-Clustering-Using-NMF/d8c4bb4afc36bba6199d0c86362bd95a93ba58ee/PIE_pose27.mat

cbcl:
  title: CBCL
  reader: partwise.data.faces:read_cbcl
  shape: [2429, 361]
  home_page: http://cbcl.mit.edu/cbcl/software-datasets/FaceData2.html
  terms: No licence is stated with the file.
  citation: "CBCL Face Database #1, MIT Center for Biological and Computational Learning."
  files:
    - path: cbcl/CBCL_Face_new.mat
      sha256: 0f13d4fe73d63706baba61ac4bfcd55f259e9e7e323610ae842561962ca03dca
      urls:
        - https://raw.githubusercontent.com/hiroyuki-kasai/NMFLibrary/034aa3e030707bd7308b1362c157ea84116eedf0/data/CBCL_Face_new.mat

yale:
  title: Yale
  reader: partwise.data.faces:read_cropped
  shape: [165, 1024]
  classes: 15
  home_page: http://www.cad.zju.edu.cn/home/dengcai/Data/FaceData.html
  terms: No licence is stated with the file.
  citation: The Yale Face Database. Prepared by Deng Cai.
  files:
    - path: yale/Yale_32x32.mat
      sha256: beb3cc9f448c1ab786583c8f5429368c299843ee88263f9650ed463004ef7633
      urls:
        - https://raw.githubusercontent.com/ma-xu/ORL3/0efe9e8df8fd3642fbf1f5e258f51165e475b1f1/Yale_32x32.mat
        - https://raw.githubusercontent.com/kgrozdanic/tenzor-image-clustering/4dabc2c0de338de937ef3efa82e52110e17b3607/data/faces/Yale_32x32.mat

iapr:
  title: IAPR
  reader: partwise.data.iapr:read_shuffled
  options: {test_size: 1962, split_seed: 0}
  shape: [19627, 100]
  home_page: http://lear.inrialpes.fr/people/guillaumin/data.php
  terms: No licence is stated with the file.
  citation: Guillaumin et al. (ICCV 2009) for the features; Grubinger et al. (2006), the IAPR TC-12 benchmark.
  files:
    - path: iaprtc12/lear_DenseHue__iaprtc12.mat
      sha256: 84e2e2e4e8a68cea119987d5b486cfcc244db51b07159fa93d5f517f42795887
      urls:
        - https://raw.githubusercontent.com/Tnorm/nmf-based-label-space-factorization/cbbfaba86b19f03470d3158287d6577ff02ef75a/Datasets/lear_DenseHue__iaprtc12.mat
    - path: iaprtc12/iaprtc12_dictionary.txt
      sha256: 9ee69ba4fa572a5fce79f823ed510ddcca2afec769d952f9f0bae2dd583771ea
      urls:
        - https://raw.githubusercontent.com/ManulGoyal/GCN_ML_Binary/d6949224644852e7ef7d8ca17799cf73c9ed8427/data/iaprtc/iaprtc12_dictionary.txt
        - https://raw.githubusercontent.com/ManulGoyal/BTech-Project/d3785303b9b547d6297d58f8b7ac5360e41bf194/data/iaprtc12/annotation/iaprtc12_dictionary.txt

# Used when their files are there. They cannot be downloaded for you.

iapr_original:
  title: IAPR (original release)
  reader: partwise.data.iapr:read_original
  shape: [19627, 200]
  home_page: https://lear.inrialpes.fr/people/guillaumin/data/iccv09/iaprtc12.20091111.tar.bz2
  terms: No licence is stated with the file.
  citation: Guillaumin et al. (ICCV 2009) for the features; Grubinger et al. (2006), the IAPR TC-12 benchmark.
  files:
    - path: iaprtc12/iaprtc12_dictionary.txt
      sha256: 9ee69ba4fa572a5fce79f823ed510ddcca2afec769d952f9f0bae2dd583771ea
      urls:
        - https://raw.githubusercontent.com/ManulGoyal/GCN_ML_Binary/d6949224644852e7ef7d8ca17799cf73c9ed8427/data/iaprtc/iaprtc12_dictionary.txt
        - https://raw.githubusercontent.com/ManulGoyal/BTech-Project/d3785303b9b547d6297d58f8b7ac5360e41bf194/data/iaprtc12/annotation/iaprtc12_dictionary.txt
  supplied:
    - iaprtc12/iaprtc12_train_DenseHue.hvecs
    - iaprtc12/iaprtc12_train_HarrisHue.hvecs
    - iaprtc12/iaprtc12_train_annot.hvecs
    - iaprtc12/iaprtc12_test_DenseHue.hvecs
    - iaprtc12/iaprtc12_test_HarrisHue.hvecs
    - iaprtc12/iaprtc12_test_annot.hvecs

mit_cbcl:
  title: MIT-CBCL recognition
  reader: partwise.data.faces:read_mit_cbcl
  options: {side: 19}
  shape: [null, 361]
  classes: 10
  terms: Its licence forbids passing it on.
  citation: Weyrauch, Huang, Heisele and Blanz (2004), Component-based face recognition with 3D morphable models.
  supplied:
    - mit_cbcl

# The demo. These need no download.

digits:
  title: Digits
  reader: partwise.data.embedded:read_digits
  shape: [1797, 64]
  classes: 10
  home_page: https://scikit-learn.org/stable/datasets.html
  terms: Shipped with scikit-learn.
  citation: Alpaydin and Kaynak, Optical Recognition of Handwritten Digits, UCI Machine Learning Repository.

breast_cancer:
  title: Breast cancer
  reader: partwise.data.embedded:read_breast_cancer
  shape: [569, 30]
  classes: 2
  home_page: https://scikit-learn.org/stable/datasets.html
  terms: Shipped with scikit-learn.
  citation: Wolberg, Street and Mangasarian, Breast Cancer Wisconsin (Diagnostic), UCI Machine Learning Repository.

patches:
  title: Photo patches
  reader: partwise.data.embedded:read_patches
  options: {side: 12, per_image: 300, seed: 0}
  shape: [600, 144]
  classes: 2
  home_page: https://scikit-learn.org/stable/datasets.html
  terms: Shipped with scikit-learn. The photographs are CC BY 2.0.
  citation: Photographs by danielbuechele and vultilion on Flickr.

planted_topics:
  title: Planted topics (synthetic)
  reader: partwise.data.embedded:make_planted_topics
  options: {documents: 1000, words: 800, topics: 10, seed: 0}
  shape: [1000, 800]
  classes: 10
  synthetic: true
  terms: Generated by partwise.

# Other documents on the same topics, since the seed draws the topics first.
planted_articles:
  title: Planted articles (synthetic)
  reader: partwise.data.embedded:make_planted_topics
  options: {documents: 1500, words: 800, topics: 10, seed: 0}
  shape: [1500, 800]
  classes: 10
  synthetic: true
  terms: Generated by partwise.

# Data whose true components or amounts are known.

signatures_realistic:
  title: Signatures, realistic noise (synthetic)
  reader: partwise.data.known_truth:read_signatures
  options: {noise: Realistic}
  shape: [540, 96]
  synthetic: true
  home_page: https://github.com/Rozen-Lab/Liu_et_al_Sup_Files
  terms: GPL 3.0 or later. The signatures derive from COSMIC, which has its own terms.
  citation: Liu, Wu, Jiang, Boot and Rozen (2023), mSigHdp, hierarchical Dirichlet process mixture modeling for mutational signature discovery.
  files:
    - path: truth/signatures_liu/realistic/catalog.csv
      sha256: 4c59399cee250b639252132284a88173cf7bd3f04f2d047cdf5e8eeb15315321
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/Liu_et_al_Sup_Files/5369f28789692e5829515580366c37e8c26e9dbb/SBS/input/Realistic/ground.truth.syn.catalog.csv
    - path: truth/signatures_liu/realistic/sigs.csv
      sha256: 25f2fe7855875f01cb235af9c8050032710830767f41e367a9ea6eab1bbb01d6
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/Liu_et_al_Sup_Files/5369f28789692e5829515580366c37e8c26e9dbb/SBS/input/Realistic/ground.truth.syn.sigs.csv
    - path: truth/signatures_liu/published/stats_by_approach_and_data_set.csv
      sha256: 9e6a1b2500de056f2b2f5fee2501ef6a627df952b8db633fdd8e0ef7c8ab97e4
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/Liu_et_al_Sup_Files/5369f28789692e5829515580366c37e8c26e9dbb/SBS/summary/stats_by_approach_and_data_set.csv

signatures_moderate:
  title: Signatures, moderate noise (synthetic)
  reader: partwise.data.known_truth:read_signatures
  options: {noise: Moderate}
  shape: [540, 96]
  synthetic: true
  home_page: https://github.com/Rozen-Lab/Liu_et_al_Sup_Files
  terms: GPL 3.0 or later. The signatures derive from COSMIC, which has its own terms.
  citation: Liu, Wu, Jiang, Boot and Rozen (2023), mSigHdp, hierarchical Dirichlet process mixture modeling for mutational signature discovery.
  files:
    - path: truth/signatures_liu/moderate/catalog.csv
      sha256: 850da6db526db8ad478c98f507842a5dd8dcaccbf606527ed0d2456dd41b2e34
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/Liu_et_al_Sup_Files/5369f28789692e5829515580366c37e8c26e9dbb/SBS/input/Moderate/ground.truth.syn.catalog.csv
    - path: truth/signatures_liu/moderate/sigs.csv
      sha256: 25f2fe7855875f01cb235af9c8050032710830767f41e367a9ea6eab1bbb01d6
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/Liu_et_al_Sup_Files/5369f28789692e5829515580366c37e8c26e9dbb/SBS/input/Moderate/ground.truth.syn.sigs.csv
    - path: truth/signatures_liu/published/stats_by_approach_and_data_set.csv
      sha256: 9e6a1b2500de056f2b2f5fee2501ef6a627df952b8db633fdd8e0ef7c8ab97e4
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/Liu_et_al_Sup_Files/5369f28789692e5829515580366c37e8c26e9dbb/SBS/summary/stats_by_approach_and_data_set.csv

signatures_attribution:
  title: Signature attribution (synthetic)
  reader: partwise.data.known_truth:read_attribution
  shape: [900, 96]
  classes: 9
  synthetic: true
  home_page: https://github.com/Rozen-Lab/sig_attribution_paper_code
  terms: GPL 3.0. The signatures derive from COSMIC, which has its own terms.
  citation: Jiang, Wu and Rozen, a benchmark of mutational signature attribution.
  files:
    - path: truth/attribution_jiang/catalog.csv
      sha256: 5c167b6630651562d2d41627704d51a6276a385288a626d8f98d1550cd5c5ba6
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/sig_attribution_paper_code/5b31c795010dae68cbf9c4a6a2b355f4dc776e78/synthetic_data/SBS/ground.truth.syn.catalog.csv
    - path: truth/attribution_jiang/sigs.csv
      sha256: bd0003cf12448336ef24e76c8c1eb0bebc96e3a01219ead5e88b0c642cc09d0a
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/sig_attribution_paper_code/5b31c795010dae68cbf9c4a6a2b355f4dc776e78/synthetic_data/SBS/ground.truth.sigs.csv
    - path: truth/attribution_jiang/exposures.csv
      sha256: cec529e09759b0783fadf8d1a949bf7ce558c68caece3ed33e5265134f82d814
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/sig_attribution_paper_code/5b31c795010dae68cbf9c4a6a2b355f4dc776e78/synthetic_data/SBS/ground.truth.syn.exposures.csv
    - path: truth/attribution_jiang/universe.csv
      sha256: aeda7e375e9b11837ead8834e65467d04bb30f44b4117ff8db9f8d4c0a207694
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/sig_attribution_paper_code/5b31c795010dae68cbf9c4a6a2b355f4dc776e78/synthetic_data/SBS/ground.truth.sig.universe.csv
    - path: truth/attribution_jiang/summary_stats_SBS.csv
      sha256: 1aacc9d2515ef9658cc9e01a89cac61f281a211408485137e7bedd717415ef69
      urls:
        - https://raw.githubusercontent.com/Rozen-Lab/sig_attribution_paper_code/5b31c795010dae68cbf9c4a6a2b355f4dc776e78/output_for_paper/summary_stats_SBS.csv

jasper:
  title: Jasper Ridge
  reader: partwise.data.known_truth:read_jasper
  shape: [10000, 198]
  home_page: https://arxiv.org/abs/1708.05125
  terms: No licence is stated with the file.
  citation: Zhu (2017), arXiv 1708.05125, on hyperspectral unmixing and its benchmarks.
  files:
    - path: truth/jasper/Jasper.mat
      sha256: 834a3ef14426140bd76f5731755e9338e98ce18e4816b552533ab288b3799468
      urls:
        - https://raw.githubusercontent.com/UPCGIT/Hyperspectral-Unmixing-Models/3ec77a26ce726c2843b4e29070b435056941df39/Datasets/Jasper.mat

rna_celseq2:
  title: RNA mixtures, one protocol
  reader: partwise.data.known_truth:read_rna_mixtures
  shape: [340, null]
  home_page: https://github.com/LuyiTian/sc_mixology
  terms: MIT licence.
  citation: Tian et al. (2019), Benchmarking single cell RNA-sequencing analysis pipelines using mixture control experiments.
  files:
    - path: truth/rna_mixtures/RNAmix_celseq2.count.csv.gz
      sha256: 3bc1323f10f74779e69f068cbfd052633049745f69107bba4133368a01ec24b9
      urls:
        - https://raw.githubusercontent.com/LuyiTian/sc_mixology/7d00ffb0bd043467f365a9358d7312f294f13c9f/data/csv/RNAmix_celseq2.count.csv.gz
    - path: truth/rna_mixtures/RNAmix_celseq2.metadata.csv.gz
      sha256: b4dfd97335bb24691d22b16748410d42ea08c7dee634d2d9d2584ef2d9e60956
      urls:
        - https://raw.githubusercontent.com/LuyiTian/sc_mixology/7d00ffb0bd043467f365a9358d7312f294f13c9f/data/csv/RNAmix_celseq2.metadata.csv.gz

rna_pooled:
  title: RNA mixtures, two protocols
  reader: partwise.data.known_truth:read_rna_mixtures
  shape: [636, null]
  home_page: https://github.com/LuyiTian/sc_mixology
  terms: MIT licence.
  citation: Tian et al. (2019), Benchmarking single cell RNA-sequencing analysis pipelines using mixture control experiments.
  files:
    - path: truth/rna_mixtures/RNAmix_celseq2.count.csv.gz
      sha256: 3bc1323f10f74779e69f068cbfd052633049745f69107bba4133368a01ec24b9
      urls:
        - https://raw.githubusercontent.com/LuyiTian/sc_mixology/7d00ffb0bd043467f365a9358d7312f294f13c9f/data/csv/RNAmix_celseq2.count.csv.gz
    - path: truth/rna_mixtures/RNAmix_celseq2.metadata.csv.gz
      sha256: b4dfd97335bb24691d22b16748410d42ea08c7dee634d2d9d2584ef2d9e60956
      urls:
        - https://raw.githubusercontent.com/LuyiTian/sc_mixology/7d00ffb0bd043467f365a9358d7312f294f13c9f/data/csv/RNAmix_celseq2.metadata.csv.gz
    - path: truth/rna_mixtures/RNAmix_sortseq.count.csv.gz
      sha256: 81a2c15fc0fc1216328fa348ad3375b0b2faa604fce9811330b78a190cdfd3d0
      urls:
        - https://raw.githubusercontent.com/LuyiTian/sc_mixology/7d00ffb0bd043467f365a9358d7312f294f13c9f/data/csv/RNAmix_sortseq.count.csv.gz
    - path: truth/rna_mixtures/RNAmix_sortseq.metadata.csv.gz
      sha256: 1ea8edd24736c3efdf7dec102e42b01b75df18a811084cfcfd2ea5c87b89fead
      urls:
        - https://raw.githubusercontent.com/LuyiTian/sc_mixology/7d00ffb0bd043467f365a9358d7312f294f13c9f/data/csv/RNAmix_sortseq.metadata.csv.gz

planted_indels:
  title: Planted counts of 83 mutation types (synthetic)
  reader: partwise.data.mixtures:make_counts
  options: {samples: 300, features: 83, rank: 10, total: 500, noise: 0.3, seed: 101}
  shape: [300, 83]
  synthetic: true
  terms: Generated by partwise.

planted_doublets:
  title: Planted sparse counts (synthetic)
  reader: partwise.data.mixtures:make_counts
  options: {samples: 400, features: 78, rank: 6, total: 40, noise: 0.1, seed: 102}
  shape: [400, 78]
  synthetic: true
  terms: Generated by partwise.

planted_scene:
  title: Planted scene (synthetic)
  reader: partwise.data.mixtures:make_scene
  options: {samples: 3000, features: 100, rank: 6, mixing: 0.15, seed: 103}
  shape: [3000, 100]
  synthetic: true
  terms: Generated by partwise.

planted_mixed_scene:
  title: Planted scene of mixed pixels (synthetic)
  reader: partwise.data.mixtures:make_scene
  options: {samples: 3000, features: 100, rank: 4, mixing: 1.0, seed: 104}
  shape: [3000, 100]
  synthetic: true
  terms: Generated by partwise.

planted_aerosol:
  title: Planted aerosol (synthetic)
  reader: partwise.data.mixtures:make_measurements
  options: {samples: 300, features: 24, rank: 5, seed: 105}
  shape: [300, 24]
  synthetic: true
  terms: Generated by partwise.

# Raw text, for self-taught learning.

reuters_sgml:
  title: Reuters-21578 articles
  reader: partwise.data.corpora:read_reuters_sgml
  shape: [19043, null]
  home_page: http://www.daviddlewis.com/resources/testcollections/reuters21578/
  terms: Copyright Reuters Ltd. Free distribution for research purposes only.
  citation: Reuters-21578, Distribution 1.0.
  files:
    - path: reuters_sgml/reut2-000.sgm
      sha256: 1bb4ed87fe2d5f4f8583fae81b06b38ce9efae46b590d4c368d998f739f27dbd
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-000.sgm
    - path: reuters_sgml/reut2-001.sgm
      sha256: 1528e7e82d110d88d0234eb9619eadb7f9fd805711971df05975b92277dfdf4d
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-001.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-001.sgm
    - path: reuters_sgml/reut2-002.sgm
      sha256: 99f18068d0518952987dedd78c622e5c2a584e357d264d3754696c815f3e6628
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-002.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-002.sgm
    - path: reuters_sgml/reut2-003.sgm
      sha256: 78a3a8d7e04bc9d42c4614d5d5c60a4293dbe3f708df6fb5a71d9ef31f4b3fa3
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-003.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-003.sgm
    - path: reuters_sgml/reut2-004.sgm
      sha256: 726342c19a65873330b412378cd6a3f0d512035f5223146ddd60930c62eb6ff0
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-004.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-004.sgm
    - path: reuters_sgml/reut2-005.sgm
      sha256: d09de619b6dd2d047d5124681f6df90550abaf592020d1c1ce338ae9b91522e7
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-005.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-005.sgm
    - path: reuters_sgml/reut2-006.sgm
      sha256: b5535c0d66b01f4976f84621a4a795afbc00d2c4bd0a1b7ae426df6630fb361d
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-006.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-006.sgm
    - path: reuters_sgml/reut2-007.sgm
      sha256: aa706007ec84a03537a3921ca976d60e11b3f99e4b9e9b2d5c81dd384d2c2062
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-007.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-007.sgm
    - path: reuters_sgml/reut2-008.sgm
      sha256: a3994583694a00b7c744097c1d7eabfcf90f2e6650cc21663e46828035a336cb
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-008.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-008.sgm
    - path: reuters_sgml/reut2-009.sgm
      sha256: 29995f606dd1a9bdf907eacc9d879846c716860d9d9141676979474aaea39c7d
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-009.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-009.sgm
    - path: reuters_sgml/reut2-010.sgm
      sha256: 996df6008089bd09fa5b28a4d2eb0ee5f7b9d4601cde566fed3926ac82960fa3
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-010.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-010.sgm
    - path: reuters_sgml/reut2-011.sgm
      sha256: d3a2782015247d9c2bffb8926267827fdd449c70d619435ef01a25a1c56a53ca
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-011.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-011.sgm
    - path: reuters_sgml/reut2-012.sgm
      sha256: da31035d483851f2aebce5b66d779e5e2c0ac9dcfe098596c6d544e81c5604ab
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-012.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-012.sgm
    - path: reuters_sgml/reut2-013.sgm
      sha256: 8f7700bc0455fac3fcc12377ced4807b7df8aba1f21ecad059b9cc2b1cf0b8be
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-013.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-013.sgm
    - path: reuters_sgml/reut2-014.sgm
      sha256: ef936bd3e0f36cf722afa9a6957563549775af32e9e28b4f539c8737ceda83ab
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-014.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-014.sgm
    - path: reuters_sgml/reut2-015.sgm
      sha256: 6d3bcec73eff871b8a5403588af814c4e50a0de6bc25707480522ab836f74026
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-015.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-015.sgm
    - path: reuters_sgml/reut2-016.sgm
      sha256: be2f03a185fff70131f3b4fdbd6229b7ee2be077eba9691eaa597c8cfbda8812
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-016.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-016.sgm
    - path: reuters_sgml/reut2-017.sgm
      sha256: f370e610b4b1342e41a98e0c426a08541044bd1d7e539674f32372a6060b73b5
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-017.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-017.sgm
    - path: reuters_sgml/reut2-018.sgm
      sha256: a5f971bf25448e915781962309e669359a35fbcaf3017a806eca0590897f209a
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-018.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-018.sgm
    - path: reuters_sgml/reut2-019.sgm
      sha256: d3b07097fba2633d130b4914aceba671645985248943ce9e39c289315339dffb
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-019.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-019.sgm
    - path: reuters_sgml/reut2-020.sgm
      sha256: f6ad1b724125c202566c63b35ea0b5ee23881f8b7ed47a32829d5af05d8e860d
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-020.sgm
        - https://raw.githubusercontent.com/colibri17/TextCategorization/b6c2ca3d46a2540843400890792e5165448b4516/reuters21578/reut2-020.sgm
    - path: reuters_sgml/reut2-021.sgm
      sha256: 9b53472cbdc3a99dc2fc3355a851105ccdb0363c85b12aaa58284dfafeb8e097
      urls:
        - https://raw.githubusercontent.com/Arthur-sauvage/Reuter/d0a779dd9cc078074c4185f1cac45e5a840a124c/data/reut2-021.sgm

newsgroups:
  title: 20 Newsgroups
  reader: partwise.data.corpora:read_newsgroups
  shape: [18846, null]
  classes: 20
  home_page: http://qwone.com/~jason/20Newsgroups/
  terms: No licence is stated.
  citation: Collected by Ken Lang (1995).
  files:
    - path: 20newsgroups/20news-bydate.tar.gz
      sha256:
        - 8f1b2514ca22a5ade8fbb9cfa5727df95fa587f4c87b786e15c759fa66d95610
        - 4518f5ffd283018948e5d798002b9eed215b45f3485340a0af803c35e80387e0  # a repacked copy
      urls:
        - https://ndownloader.figshare.com/files/5975967

dmoz_computers:
  title: DMOZ Computers
  reader: partwise.data.corpora:read_dmoz
  shape: [9500, null]
  classes: 18
  home_page: https://github.com/ragero/text-collections
  terms: No licence is stated with the file. DMOZ data was CC BY 3.0 (not confirmed).
  citation: Rossi, Marcacini and Rezende (2013).
  files:
    - path: dmoz/Dmoz-Computers.csv
      sha256: c75ed7d40ae3beaa6a6454f947596afccce11b7581bb9f834474854546cf5b2f
      urls:
        - https://raw.githubusercontent.com/Matheusutino/text-embedding-classification-benchmark/6199f4b388c76c72b95cfa9d05d797d8dd1bed77/datasets/Dmoz-Computers.csv

dmoz_health:
  title: DMOZ Health
  reader: partwise.data.corpora:read_dmoz
  shape: [6500, null]
  classes: 13
  home_page: https://github.com/ragero/text-collections
  terms: No licence is stated with the file. DMOZ data was CC BY 3.0 (not confirmed).
  citation: Rossi, Marcacini and Rezende (2013).
  files:
    - path: dmoz/Dmoz-Health.csv
      sha256: 66b5eb913616534bbb330ae5e584fa9654ed30135df14cc36bae54b1d2607048
      urls:
        - https://raw.githubusercontent.com/Matheusutino/text-embedding-classification-benchmark/6199f4b388c76c72b95cfa9d05d797d8dd1bed77/datasets/Dmoz-Health.csv

dmoz_science:
  title: DMOZ Science
  reader: partwise.data.corpora:read_dmoz
  shape: [6000, null]
  classes: 12
  home_page: https://github.com/ragero/text-collections
  terms: No licence is stated with the file. DMOZ data was CC BY 3.0 (not confirmed).
  citation: Rossi, Marcacini and Rezende (2013).
  files:
    - path: dmoz/Dmoz-Science.csv
      sha256: 9236e0061d920c6d82ef5797ef1942d1baaaac58042aae39fc004bf163c0bc44
      urls:
        - https://raw.githubusercontent.com/Matheusutino/text-embedding-classification-benchmark/6199f4b388c76c72b95cfa9d05d797d8dd1bed77/datasets/Dmoz-Science.csv

dmoz_sports:
  title: DMOZ Sports
  reader: partwise.data.corpora:read_dmoz
  shape: [13500, null]
  classes: 27
  home_page: https://github.com/ragero/text-collections
  terms: No licence is stated with the file. DMOZ data was CC BY 3.0 (not confirmed).
  citation: Rossi, Marcacini and Rezende (2013).
  files:
    - path: dmoz/Dmoz-Sports.csv
      sha256: e001b99f6ca1e5ab0339da8196121810260b3c21e250a2da47ad3c19ee2e5cab
      urls:
        - https://raw.githubusercontent.com/Matheusutino/text-embedding-classification-benchmark/6199f4b388c76c72b95cfa9d05d797d8dd1bed77/datasets/Dmoz-Sports.csv

webkb:
  title: WebKB
  reader: partwise.data.corpora:read_webkb
  shape: [4199, null]
  classes: 4
  home_page: https://ana.cachopo.org/datasets-for-single-label-text-categorization
  terms: No licence is stated.
  citation: Cardoso-Cachopo (2007), from the CMU WebKB 4 Universities set.
  files:
    - path: webkb/webkb-train-stemmed.txt
      sha256: 5cd71f89603cb48261c2f8fbf59a611383ef9b9f7b1007f18fcdbbeba62f7334
      urls:
        - https://raw.githubusercontent.com/johnsonj561/LibSVM-Text-Classification/a014ba5196d1b6fd50a154749579dd3cf5e41996/data/webkb-train-stemmed.txt
    - path: webkb/webkb-test-stemmed.txt
      sha256: 2a58c52f4f77cbdbc3c56a6ceeaca2da7c569d743a4fefe8168f3dbfe9222ef4
      urls:
        - https://raw.githubusercontent.com/johnsonj561/LibSVM-Text-Classification/a014ba5196d1b6fd50a154749579dd3cf5e41996/data/webkb-test-stemmed.txt

# The 14 benchmarks of L1-regularized logistic regression.

colon:
  title: Colon cancer
  reader: partwise.data.benchmarks:read_libsvm_mat
  shape: [62, 2000]
  classes: 2
  home_page: https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary.html#colon-cancer
  terms: No licence is stated with the file.
  citation: Alon et al. (1999), as normalised for LIBSVM.
  files:
    - path: colon/colon-cancer.mat
      sha256: 178cd272b4dd1a8fd9e685401ac94a6b0ee8b8165ddf393e2ce193b329148fdd
      urls:
        - https://raw.githubusercontent.com/Approximate-Sharpness/restart-schemes/2232e4e744efb916f7c3b3dda1faa1c5a0f38acb/data/colon-cancer.mat

alon:
  title: Alon
  reader: partwise.data.benchmarks:read_microarray
  shape: [62, 2000]
  classes: 2
  home_page: http://genomics-pubs.princeton.edu/oncology/affydata/
  terms: The R package that hosts it is under the MIT licence.
  citation: Alon et al. (1999).
  files:
    - path: colon/alon.RData
      sha256: 76ea2ffa6226e29237bbe3f41a68ec42ca9ec3bbdbf3f19613cd254fd5fcc1c7
      urls:
        - https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/alon.RData

duke_ln:
  title: Duke lymph node
  reader: partwise.data.benchmarks:read_microarray
  shape: [49, 7129]
  classes: 2
  home_page: https://github.com/ramhiser/datamicroarray/wiki/West-(2001)
  terms: The R package that hosts it is under the MIT licence.
  citation: West et al. (2001).
  files:
    - path: duke/west.RData
      sha256: 2fad08fcf9f481f03235f33146046193f3e7eaf08887badc4b28542890d3e3bd
      urls:
        - https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/west.RData

duke_er:
  title: Duke ER
  reader: partwise.data.benchmarks:read_libsvm_mat
  shape: [44, 7129]
  classes: 2
  home_page: https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary.html#duke%20breast-cancer
  terms: No licence is stated with the file.
  citation: West et al. (2001), as normalised for LIBSVM.
  files:
    - path: duke/duke.mat
      sha256: aec10f5015e309a95e2df0e077e13200a838b6a55229eb44a0f922df582fdd47
      urls:
        - https://raw.githubusercontent.com/Approximate-Sharpness/restart-schemes/2232e4e744efb916f7c3b3dda1faa1c5a0f38acb/data/duke.mat

arrhythmia:
  title: Arrhythmia
  reader: partwise.data.benchmarks:read_arrhythmia
  shape: [452, 279]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/5/arrhythmia
  terms: CC BY 4.0 (not confirmed).
  citation: Arrhythmia, UCI Machine Learning Repository.
  files:
    - path: arrhythmia/arrhythmia.data
      sha256: 59a3360ee531a55cec553cd2cd1eaeab143ba8658d1b324a08fb7941f39ade2e
      urls:
        - https://raw.githubusercontent.com/SttefanB/Proiect_SVM_Clasificare_Pacienti_Aritmie/4baa23f3e011f89cc754dce9c8e8378e84b05ec1/arrhythmia.data

madelon:
  title: Madelon
  reader: partwise.data.benchmarks:read_madelon
  shape: [2600, 500]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/171/madelon
  terms: CC BY 4.0 (not confirmed).
  citation: Madelon, UCI Machine Learning Repository.
  files:
    - path: madelon/madelon_train.data
      sha256: 0b6e37711efdc7ab74250c51e7d6966bffd9f8f2b0e9971e882c3a7a380c2314
      urls:
        - https://raw.githubusercontent.com/asalazar18s/DM4/c86360c25a0d963a6c20c7e58771823cf70807c5/madelon_train.data
        - https://raw.githubusercontent.com/godsylla/UCI-Madelon-Dataset/c3a61f94e9cca4deae3e6f262535408ac26d19da/assets/madelon_train.data
    - path: madelon/madelon_train.labels
      sha256: 10bffcc3b017467cb810d326b931951adcbde2b4870faf981da2991993b48689
      urls:
        - https://raw.githubusercontent.com/ericdasse28/online-learning/9413bf5e973012e1c3522cab5efb5767553e7cf3/madelon_train.labels
        - https://raw.githubusercontent.com/godsylla/UCI-Madelon-Dataset/c3a61f94e9cca4deae3e6f262535408ac26d19da/assets/madelon_train.labels
    - path: madelon/madelon_valid.data
      sha256: cb9a46475147de1a58d9f15ef4c318e5b85de344e0f9ab92626fa446aa815dc9
      urls:
        - https://raw.githubusercontent.com/asalazar18s/DM4/21caabfd7b8a6fb9dfb4ee0911938cafa2bc5407/madelon_valid.data
        - https://raw.githubusercontent.com/godsylla/UCI-Madelon-Dataset/c3a61f94e9cca4deae3e6f262535408ac26d19da/assets/madelon_valid.data
    - path: madelon/madelon_valid.labels
      sha256: fbac32fa87fac41ab731994a1c824e7b25396069bff6df242c01fe240fcb34dc
      urls:
        - https://raw.githubusercontent.com/asalazar18s/DM4/21caabfd7b8a6fb9dfb4ee0911938cafa2bc5407/madelon_valid.labels
        - https://raw.githubusercontent.com/godsylla/UCI-Madelon-Dataset/c3a61f94e9cca4deae3e6f262535408ac26d19da/assets/madelon_valid.labels

hepatitis:
  title: Hepatitis
  reader: partwise.data.benchmarks:read_class_first
  shape: [155, 19]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/46/hepatitis
  terms: CC BY 4.0 (not confirmed).
  citation: Hepatitis, UCI Machine Learning Repository.
  files:
    - path: hepatitis/hepatitis.data
      sha256: 9971f9d18abb4fc9dd6749eefb0f864b36fa7bdd59f54188c0b148a5c28214bc
      urls:
        - https://raw.githubusercontent.com/Arashomranpour/hepatitis/476f5de80b40e1975f4c0e730e7c8ad8d3f2ca35/hepatitis.data
        - https://raw.githubusercontent.com/LarianeMohceneMouad/Arrhythmia-Hepatitis-Machine-Learning/c8021a32cf34e772a4bd44894e4efa0e5653350b/hepatitis.data

spectf:
  title: SPECTF Heart
  reader: partwise.data.benchmarks:read_class_first
  shape: [267, 44]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/96/spectf+heart
  terms: CC BY 4.0 (not confirmed).
  citation: SPECTF Heart, UCI Machine Learning Repository.
  files:
    - path: spectf/SPECTF.train
      sha256: 9d79f0c93b3bcff170b8504b2adc246323404a8733aec04d3aab1581d84473a3
      urls:
        - https://raw.githubusercontent.com/Addyzee/spectf-dt/b530a1a1e029ca7e2540616ae4a23c5165cdbca2/spectf%2Bheart/SPECTF.train
    - path: spectf/SPECTF.test
      sha256: 36be75ef731c825ea872af917bb72502939aabf649e882df492f2258021d683c
      urls:
        - https://raw.githubusercontent.com/Addyzee/spectf-dt/b530a1a1e029ca7e2540616ae4a23c5165cdbca2/spectf%2Bheart/SPECTF.test

promoters:
  title: Promoter Gene Sequences
  reader: partwise.data.benchmarks:read_promoters
  shape: [106, 228]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/67/molecular+biology+promoter+gene+sequences
  terms: CC BY 4.0 (not confirmed).
  citation: Promoter Gene Sequences, UCI Machine Learning Repository.
  files:
    - path: promoters/promoters.data
      sha256: 9cba9e8661ab04760d69b857f62259233446f2dce5ec9b515efe0b23c315bb29
      urls:
        - https://raw.githubusercontent.com/farhan-137/dna-promoter-classifier/585478d4bcbeb8a6293f777d9d1abfae91c6db59/data/promoters.data

wbc:
  title: Breast Cancer Wisconsin (Original)
  reader: partwise.data.benchmarks:read_class_last
  options: {id_columns: 1}
  shape: [699, 9]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/15/breast+cancer+wisconsin+original
  terms: CC BY 4.0 (not confirmed).
  citation: Breast Cancer Wisconsin (Original), UCI Machine Learning Repository.
  files:
    - path: wbc/breast-cancer-wisconsin.data
      sha256: 402c585309c399237740f635ef9919dc512cca12cbeb20de5e563a4593f22b64
      urls:
        - https://raw.githubusercontent.com/jbrownlee/Datasets/d20fcb6402ae34e653d4513b00f39257bb37ed7f/breast-cancer-wisconsin.data
        - https://raw.githubusercontent.com/cdvel/Datasets/8562c3f9864a8448f1bd9e38a698339550d3aca8/breast-cancer-wisconsin.csv

ionosphere:
  title: Ionosphere
  reader: partwise.data.benchmarks:read_class_last
  shape: [351, 34]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/52/ionosphere
  terms: CC BY 4.0 (not confirmed).
  citation: Ionosphere, UCI Machine Learning Repository.
  files:
    - path: ionosphere/ionosphere.csv
      sha256: fd6dd7864b55d56dac0a1e6e24af9ccc35bf2555ac79af8ab9f3d1daa065ab83
      urls:
        - https://raw.githubusercontent.com/jbrownlee/Datasets/d20fcb6402ae34e653d4513b00f39257bb37ed7f/ionosphere.csv
        - https://raw.githubusercontent.com/cdvel/Datasets/ab37c4c4ffbae70c7d14fa83a6654f55976e331d/ionosphere.csv

splice:
  title: Splice-junction Gene Sequences
  reader: partwise.data.benchmarks:read_splice
  shape: [3190, 240]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/69/molecular+biology+splice+junction+gene+sequences
  terms: CC BY 4.0 (not confirmed).
  citation: Splice-junction Gene Sequences, UCI Machine Learning Repository.
  files:
    - path: splice/splice.data
      sha256: ebbae10c85d3c285e2a2489a37e42bc2ee8d91d15005e391a9962fa3389a114f
      urls:
        - https://raw.githubusercontent.com/drusk/splice-junction-gene-sequences/e862a929e3d82a881bb7abc8e0ffba3f68cf9a8c/data/splice.data

spect:
  title: SPECT Heart
  reader: partwise.data.benchmarks:read_class_first
  shape: [267, 22]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/95/spect+heart
  terms: CC BY 4.0 (not confirmed).
  citation: SPECT Heart, UCI Machine Learning Repository.
  files:
    - path: spect/SPECT.train
      sha256: ff5ea6150992b8f8ba7d6064e607233f4b2814364137f39c255acbae5b420bf1
      urls:
        - https://raw.githubusercontent.com/ibcny/TDIDT/23fbaee08c921b133d121991de2f3e4ff63d2b5e/data/SPECT.train
    - path: spect/SPECT.test
      sha256: 3ea9e90308b5c1f9789eeed03ba15eeacd41a926836734a8f9f200e0e75fa1e4
      urls:
        - https://raw.githubusercontent.com/ibcny/TDIDT/23fbaee08c921b133d121991de2f3e4ff63d2b5e/data/SPECT.test

spambase:
  title: Spambase
  reader: partwise.data.benchmarks:read_class_last
  shape: [4601, 57]
  classes: 2
  home_page: https://archive.ics.uci.edu/dataset/94/spambase
  terms: CC BY 4.0 (not confirmed).
  citation: Spambase, UCI Machine Learning Repository.
  files:
    - path: spambase/spambase.data
      sha256: ebec58cfca94ea61c77df632314acae15bad410f4769d38b1a66cb41050e3431
      urls:
        - https://raw.githubusercontent.com/mattcln/Spambase-dataset/d5bbab56b793e06d09a78127f7516bbed98e82a8/spambase.data
