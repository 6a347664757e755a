"""Files: data tables, fit specs, gases and results."""
