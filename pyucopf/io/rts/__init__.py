"""The RTS-GMLC folder."""
