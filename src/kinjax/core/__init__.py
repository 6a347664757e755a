"""What every theory stands on: models, states, roots, quadrature and small linear solves."""

from kinjax import precision

precision.enable()
