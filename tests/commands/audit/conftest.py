import pytest

from rmsframework.plugins import shipped


@pytest.fixture(autouse=True)
def no_references(monkeypatch, request):
    """They would treble the time of each audit."""
    if "beside" not in request.node.name:
        monkeypatch.setattr(shipped, "SCORERS_BESIDE", ())
