"""Which lines to convert to HVDC."""
