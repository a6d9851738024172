"""The fields of a MATPOWER case, and the tables that extend it."""
