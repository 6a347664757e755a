from .design import Candidate
from .observables import OBSERVABLES
from .profile import Profile
from .result import DataFit
from .search import Minimum
from .sensitivity import Sensitivity
from .uncertainty import Direction, Estimate, FittedModel

__all__ = [
    "OBSERVABLES",
    "Candidate",
    "DataFit",
    "Direction",
    "Estimate",
    "FittedModel",
    "Minimum",
    "Profile",
    "Sensitivity",
]
