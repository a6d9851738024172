"""Why a day has no schedule."""
