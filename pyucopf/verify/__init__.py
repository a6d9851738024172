"""The independent check. It shares no code with the model."""
