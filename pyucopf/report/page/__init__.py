"""The report: one HTML page that needs no other file and no network.

Python lists its sections as plain parts, a template lays those out, and the scripts draw them with plotly.js.
"""
