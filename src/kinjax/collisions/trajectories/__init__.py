"""The collision operator of soft molecules, from classical trajectories."""
