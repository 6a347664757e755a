"""Linear molecules in magnetic and electric fields: rigid (Cooper, 1971), or soft."""

from kinjax.collisions.sampling_error import Sampled, census, with_error
from kinjax.collisions.trajectories.source import Census
from kinjax.fields.coefficients import (
    beta,
    thermal_conductivity,
    thermal_conductivity_tensor,
    viscosity,
    viscosity_tensor,
)
from kinjax.fields.cross_sections import (
    collision_number,
    cross_section,
    second_virial,
    self_diffusion,
)
from kinjax.fields.effects import (
    Landmark,
    field_effect,
    half_saturation,
    saturation,
    transverse_maximum,
)
from kinjax.fields.mixtures import MixtureTransport, mixture_transport, mixture_viscosity
from kinjax.fields.precession import Electric, Magnetic
from kinjax.fields.results import Conductivity, Viscosity
from kinjax.gas.sampling import Sampling
from kinjax.interactions.shapes import CustomShape, Ellipsoid, Sphere, Spherocylinder
from kinjax.interactions.sites import CustomSites, LennardJonesSites, SiteSite
from kinjax.interactions.surfaces import (
    CustomSurface,
    Kihara,
    SoftEllipsoid,
    Surface,
    TwoCentre,
)
from kinjax.rotors.mixture import Mixture
from kinjax.rotors.molecule import Molecule

# As earlier releases spell them.
conductivity, conductivity_tensor = thermal_conductivity, thermal_conductivity_tensor

__all__ = [
    "Census",
    "Conductivity",
    "CustomShape",
    "CustomSites",
    "CustomSurface",
    "Electric",
    "Ellipsoid",
    "Kihara",
    "Landmark",
    "LennardJonesSites",
    "Magnetic",
    "Mixture",
    "MixtureTransport",
    "Molecule",
    "Sampled",
    "Sampling",
    "SiteSite",
    "SoftEllipsoid",
    "Sphere",
    "Spherocylinder",
    "Surface",
    "TwoCentre",
    "Viscosity",
    "beta",
    "census",
    "collision_number",
    "conductivity",
    "conductivity_tensor",
    "cross_section",
    "field_effect",
    "half_saturation",
    "mixture_transport",
    "mixture_viscosity",
    "saturation",
    "second_virial",
    "self_diffusion",
    "thermal_conductivity",
    "thermal_conductivity_tensor",
    "transverse_maximum",
    "viscosity",
    "viscosity_tensor",
    "with_error",
]
