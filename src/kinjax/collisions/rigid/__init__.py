"""The collision operator of rigid convex bodies."""
