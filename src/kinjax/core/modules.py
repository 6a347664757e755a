"""Equinox modules whose attributes are quick to look up.

Equinox tests every attribute, and makes a pytree of each method that is looked up, so that one can
be an argument of a jitted function. That took a third of the time of a call with one state.
"""

import types
from typing import Any

import equinox as eqx


class Inner(eqx.Module):
    """One that users do not hold. Its methods are ordinary ones."""

    __getattribute__ = object.__getattribute__


class Public(eqx.Module):
    """One whose public methods are pytrees."""

    def __getattribute__(self, name: str) -> Any:
        found = object.__getattribute__(self, name)
        if type(found) is types.MethodType and name[0] != "_":
            return eqx.Module.__getattribute__(self, name)
        return found
