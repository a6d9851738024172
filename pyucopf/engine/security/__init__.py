"""Screens outages, and secures a schedule against them."""
