"""The part of the report that a reader can move through, drawn in the browser by plotly.js."""
