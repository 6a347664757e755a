"""ThermoML, the IUPAC format of the NIST archive of published measurements."""

from kinjax.io.tables.thermoml.report import is_report, read_thermoml

__all__ = ["is_report", "read_thermoml"]
