"""No command writes over one of its own files."""

import pytest

from tests.support.samples import SAMPLES
from tests.support.shell import wavelane, wavelane_json

FILES = {
    "net.yaml": "wavelengths: 2\nnodes: [A, B, C]\nlinks: [[A, B], [B, C]]  # Mine\n",
    "net.txt": "A B\nB C\n",
    "net.xml": SAMPLES["sndlib.xml"],
    "wanted.csv": "source,destination,count\nA,C,2\n",
    "trace.csv": "time,duration,source,destination\n0,1,A,B\n",
    "mine.py": "",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    (tmp_path / "link.csv").symlink_to("wanted.csv")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("plan net.yaml wanted.csv --csv ./wanted.csv", "is also another file"),
        ("plan net.yaml wanted.csv --csv link.csv", "is also another file"),
        ("plan net.yaml --all-pairs --plugin mine.py --csv mine.py", "is also another file"),
        ("simulate net.yaml --load 1 --csv net.yaml", "is also another file"),
        ("simulate net.yaml --load 1 --traffic wanted.csv --csv wanted.csv", "is also another"),
        ("simulate net.yaml --trace trace.csv --csv trace.csv", "is also another file"),
        ("simulate net.yaml --load 1 --csv out.png --plot out.png", "is also another file"),
        ("place-converters net.txt --nodes 1 --load 1 -o net.txt", "is also another file"),
        ("place-converters net.yaml --nodes 1 --load 1 -o out.gml", "name it out.yaml"),
        ("mininet net.yaml --write-custom net.yaml", "is also another file"),
        ("convert net.txt ./net.txt", "is also another file"),
        ("convert net.yaml out.graphml", "name it out.yaml"),
        ("convert net.xml out.yaml --demands nowhere/out.csv", "cannot write"),
        ("convert nsfnet out.yaml --demands out.csv", "nsfnet holds no demand"),
    ],
)
def test_a_refusal_writes_nothing(folder, command, complaint):
    assert complaint in wavelane_json(*command.split(), cwd=folder, status=2)["detail"]
    files = (path for path in folder.iterdir() if not path.is_symlink())
    assert {path.name: path.read_text(encoding="utf-8") for path in files} == FILES


def test_converters_go_back_into_a_yaml_topology(folder):
    command = "place-converters net.yaml --nodes 1 --load 0.01 --requests 1e3 -o net.yaml"
    assert "too few requests were blocked" in wavelane(*command.split(), cwd=folder).stderr
    assert wavelane_json("check", "net.yaml", cwd=folder)["converter_nodes"] == 1


def test_a_built_in_name_is_no_file_to_protect(folder):
    wavelane("convert", "metro", "metro", cwd=folder)
    assert (folder / "metro").read_text().startswith("name: metro")


def test_csv_can_go_to_a_pipe(folder):
    done = wavelane("plan", "net.yaml", "wanted.csv", "--csv", "/dev/stdout", cwd=folder)
    assert "A,C,2,A > B > C" in done.stdout.splitlines()
