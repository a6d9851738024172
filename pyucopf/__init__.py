"""Unit commitment with AC power flow, for hybrid AC/HVDC grids and meshed ones."""
