"""The solvers by name. One line here puts a solver into the estimator and into the study."""

from partwise.online_nmf.auto import AUTO
from partwise.online_nmf.auto_is import AUTO_IS
from partwise.online_nmf.inmf import INMF, INMF_WARM
from partwise.online_nmf.objective import FROBENIUS, ITAKURA_SAITO
from partwise.online_nmf.omf import OMF
from partwise.online_nmf.omf_da import OMF_DA, OMF_DA_SAFEGUARDED
from partwise.online_nmf.onmf import ONMF, ONMF_WARM
from partwise.online_nmf.onmf_is import ONMF_IS
from partwise.online_nmf.rsa import RSA, RSA_CARRIED, RSA_IS, RSA_IS_SAFEGUARDED

SOLVERS = {
    "auto": AUTO,
    "rsa": RSA,
    "rsa-carried": RSA_CARRIED,
    "omf": OMF,
    "omf-da-paper": OMF_DA,
    "omf-da": OMF_DA_SAFEGUARDED,
    "inmf-paper": INMF,
    "inmf": INMF_WARM,
    "onmf-paper": ONMF,
    "onmf": ONMF_WARM,
}

ITAKURA_SAITO_SOLVERS = {
    "auto": AUTO_IS,
    "rsa-paper": RSA_IS,
    "rsa": RSA_IS_SAFEGUARDED,
    "onmf": ONMF_IS,
}

SOLVERS_BY_LOSS = {FROBENIUS: SOLVERS, ITAKURA_SAITO: ITAKURA_SAITO_SOLVERS}
