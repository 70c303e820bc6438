import subprocess
import sys


def test_help_loads_nothing_heavy():
    script = "import sys; from denyut.cli.main import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "denyut.cli.commands.analyze" in loaded
    assert not {"numpy", "scipy", "serial", "rich.console"} & set(loaded)
