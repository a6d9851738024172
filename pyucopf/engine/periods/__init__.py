"""One period at a time: slicing the day into tasks, and solving them on the workers."""
