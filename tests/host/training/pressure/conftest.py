import pytest

from tests.support.cohorts import write_cohort


@pytest.fixture(scope="package")
def manifest(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))
