"""MOST's xGenData, profiles, and wind and storage files."""
