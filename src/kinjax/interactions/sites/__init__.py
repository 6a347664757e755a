"""Surfaces that are functions of the places of sites, for molecules of any shape."""

from kinjax.interactions.sites.base import SiteSurface
from kinjax.interactions.sites.custom import CustomSites
from kinjax.interactions.sites.force_field import LennardJonesSites
from kinjax.interactions.sites.site_site import SiteSite

__all__ = ["CustomSites", "LennardJonesSites", "SiteSite", "SiteSurface"]
