"""PSS/E's files: RAW and RAWX cases, costs in a ``.rop`` file, and outages in a ``.con`` file."""
