"""The last steps, which make the prices of a schedule the cost of a little more demand."""
