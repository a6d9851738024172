"""Plug-ins that find and improve schedules. They prove nothing."""
