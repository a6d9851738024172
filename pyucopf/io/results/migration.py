"""Results of pyucopf 0.1, whose files do not name the version that wrote them."""

from ...data.inputs import Inputs


def migrated_inputs(inputs: Inputs) -> Inputs:
    """Inputs that pose, under today's rules, the problem that these posed then."""
    return inputs
