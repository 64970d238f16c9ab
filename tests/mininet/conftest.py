import pytest

from wavelane.mininet_scripts.doctor import examine, remedies


@pytest.fixture(scope="package", autouse=True)
def mininet_can_run():
    if missing := [finding for finding in examine() if not finding.found]:
        needs = ", ".join(finding.what for finding in missing)
        pytest.skip(f"Mininet needs {needs}: {'; '.join(remedies(missing))}")
