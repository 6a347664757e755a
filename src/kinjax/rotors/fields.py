"""The released path of the classes of field."""

from kinjax.fields.precession import Electric, Field, Magnetic

# Signatures and pickles name a class by its module.
for _kind in (Electric, Field, Magnetic):
    _kind.__module__ = __name__

__all__ = ["Electric", "Field", "Magnetic"]
