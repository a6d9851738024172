"""Tables of named columns, as people save them."""
