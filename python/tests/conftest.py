import pytest


@pytest.fixture
def ball():
    """A soft circle under a plane pulse."""
    return {
        "dimension": 2,
        "medium": {"speed": 1},
        "obstacles": [{"name": "ball", "shape": {"type": "circle", "radius": 1}}],
        "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 4, "width": 0.7}}],
        "time": {"end": 10},
        "sensors": [{"name": "back", "position": [-2, 0]}, {"name": "<side>", "position": [0, 2]}],
    }
