"""The security loop, which makes the solve of a period survive outages."""
