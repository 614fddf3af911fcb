import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """No test sees the user's cache or catalogues, or another test's."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("MAXIMIN_ATLAS_CACHE", str(folder))
    monkeypatch.delenv("MAXIMIN_ATLAS_CATALOGUE", raising=False)
    return folder
