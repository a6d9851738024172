"""The cases and profiles that ship with pyucopf."""
