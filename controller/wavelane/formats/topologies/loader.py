"""From a `TOPOLOGY` argument to a network: a file, a built-in, a generator or a TopoHub name."""

import os
from dataclasses import replace
from importlib import resources
from pathlib import Path

from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError
from wavelane.formats.code_pages import checked_encoding
from wavelane.formats.input_file import read_file
from wavelane.formats.known_formats import TOPOLOGIES, naming
from wavelane.formats.topologies.detection import file_for, format_of, read_draft
from wavelane.formats.topologies.yaml_format import NO_WAVELENGTH_COUNT, parse_yaml
from wavelane.network.connectivity import connectivity_warnings
from wavelane.network.generators import GENERATORS, generate
from wavelane.network.model import Network
from wavelane.network.node_names import is_printable

_BUILT_IN = resources.files("wavelane.topologies")
# Release 0.2.0 had the centres of their slots in step with the anchor, and not the edges.
_FORMER_FIRST_FREQUENCIES = dict.fromkeys(("nsfnet-flex", "cost239-flex", "cost239"), 191.35)


def built_in_names() -> list[str]:
    files = (entry.name for entry in _BUILT_IN.iterdir())
    return sorted(name.removesuffix(".yaml") for name in files if name.endswith(".yaml"))


def load_network(
    topology: str | Path,
    wavelengths: int | None = None,
    fibers: int | None = None,
    *,
    spacing: float | None = None,
    first_frequency: float | None = None,
    guard: int | None = None,
    margin: float | None = None,
    encoding: str | None = None,
) -> Network:
    """The network that `topology` names, with the other arguments in place of its own.

    `encoding` is the code page of a file that is not Unicode.
    """
    if not isinstance(topology, str | os.PathLike):
        raise BadInputError(f"a topology is a name or a file's path, not {quoted(topology)}")
    code_page = None if encoding is None else checked_encoding(encoding)
    network = _read(os.fspath(topology), code_page).resized(wavelengths, fibers)
    own_spacing = network.spacing
    if spacing not in (None, own_spacing):  # The half slot only suits slots of its own width.
        network = network.regridded(first_frequency=network.former_first_frequency)
    network = network.regridded(spacing, first_frequency, guard).with_margin(margin)
    warnings = [text for text in network.warnings if not wavelengths or text != NO_WAVELENGTH_COUNT]
    if network.modes and network.spacing != own_spacing:
        fact = f"the modes were written for slots of {own_spacing:g} GHz"
        warnings.append(f"{fact}, and take just as many of {network.spacing:g} GHz")
    return replace(network, warnings=(*warnings, *connectivity_warnings(network)))


def _read(topology: str, encoding: str | None) -> Network:
    path, name = Path(topology), topology.lower()
    # Unlike Path's methods, these take a name that is too long for no file.
    if not os.path.isfile(path):  # noqa: PTH113
        if name in built_in_names():
            text = _BUILT_IN.joinpath(f"{name}.yaml").read_text(encoding="utf-8")
            former = _FORMER_FIRST_FREQUENCIES.get(name)
            return replace(parse_yaml(text, name, name), former_first_frequency=former)
        if name.partition(":")[0] in GENERATORS:
            return generate(name)
        if not (os.path.exists(topology) or path.suffix or len(path.parts) > 1):  # noqa: PTH110
            known = [*built_in_names(), *(generator.usage for generator in GENERATORS.values())]
            forms = [f"{one}:{size}" for one in GENERATORS if (size := name.partition(":")[2])]
            raise BadInputError(unknown("topology", topology, known, forms))
    with naming(TOPOLOGIES):
        return _read_file(file_for(path), topology, encoding)


def _read_file(path: Path, origin: str, encoding: str | None) -> Network:
    warnings: list[str] = []
    content = read_file(path, warnings, encoding)
    name = path.stem if path.stem.strip() and is_printable(path.stem) else "network"
    if draft := read_draft(content, format_of(content, path.suffix), origin):
        from wavelane.formats.topologies.assembly import assemble

        network = assemble(draft, name)
    else:
        assert isinstance(content, str)
        network = parse_yaml(content, origin, name)
    return replace(network, warnings=(*warnings, *network.warnings))
