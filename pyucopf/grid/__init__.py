"""Topology, admittances, the HVDC upgrade and power flow."""
