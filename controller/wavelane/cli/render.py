"""The API's documents as tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import click

from wavelane.base.names import first_few
from wavelane.cli.output import counted, print_table, print_warnings

if TYPE_CHECKING:
    from wavelane.api import documents


_ABSENCES = {True: "no, but passes light", False: "no, and dark", None: "no"}
_MOST_CONNECTIONS_NAMED = 8
_ALWAYS_SHOWN = "Route", "Wavelength", "Converted at"


def route(nodes: Sequence[str]) -> str:
    return " > ".join(nodes)


def ranges(numbers: Iterable[int]) -> str:
    """
    >>> ranges([1, 2, 3, 7])
    '1-3, 7'
    """
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in group] for _, group in groups)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def wavelengths_along(by_hop: Sequence[int], width: int = 1) -> str:
    """One for each hop, unless they are all the same."""
    return _by_hop([ranges(range(lowest, lowest + width)) for lowest in by_hop])


def _by_hop(cells: list[str]) -> str:
    return cells[0] if len(set(cells)) == 1 else " > ".join(cells)


def _lightpath_cells(lightpath: documents.Lightpath) -> dict[str, str | None]:
    km, gsnr, margin = lightpath["km"], lightpath["gsnr"], lightpath["margin"]
    # A channel of the fixed grid is known by its wavelength's number.
    centres = lightpath.get("n") if lightpath["width"] > 1 or lightpath.get("m") == 1 else None
    return {
        "Route": route(lightpath["route"]) + " (backup)" * (lightpath["role"] == "backup"),
        "Wavelength": wavelengths_along(lightpath["wavelengths"], lightpath["width"]),
        "n, m": f"{_by_hop(list(map(str, centres)))}, {lightpath['m']}" if centres else None,
        "Converted at": ", ".join(lightpath["conversions"]),
        "Regenerated at": ", ".join(lightpath["regenerations"]),
        "km": None if km is None else f"{km:,.0f}",
        "Mode": lightpath["mode"],
        "GSNR": None if gsnr is None else f"{gsnr:.1f} dB",
        "Margin": None if margin is None else f"{margin:.1f} dB",
        "Address": lightpath["addresses"] and lightpath["addresses"]["destination"],
    }


def _ends(document: documents.Connection) -> str:
    arrow = "<->" if document["bidirectional"] else "->"
    names: list[str] = [document["source"], document["destination"]]
    ports = document["source_port"], document["destination_port"]
    if document["service"] == "ethernet" or not set(ports) <= {1, None}:
        vlans = document["source_vlan"], document["destination_vlan"]
        names = list(map(_circuit, names, ports, vlans))
    return f" {arrow} ".join(names)


def _circuit(node: str, port: int | None, vlan: int | None) -> str:
    return node + f":{port}" * (port is not None) + f" VLAN {vlan}" * (vlan is not None)


def _to_the_second(utc_time: str) -> str:
    return f"{utc_time[:19]}Z"


def connection(document: documents.Connection) -> None:
    name = f"Connection {document['id']} is" if document["id"] else "Dry run: it would be"
    click.echo(f"{name} {document['state']}: {_ends(document)}, by {document['algorithm']}")
    if document["service"] == "ethernet":
        click.echo(f"A wire, for every frame{' with that tag' * bool(document['source_vlan'])}")
    if document["start"] or document["end"]:
        click.echo(f"From {document['start'] or 'now'} until {document['end'] or 'released'}")
    if any(document["hosts"].values()):
        source, destination = (host or "not heard yet" for host in document["hosts"].values())
        click.echo(f"Hosts: {source} and {destination}")
    rows = [_lightpath_cells(lightpath) for lightpath in document["lightpaths"]]
    traits = [name for name in ("shared", "preemptible") if document.get(name)]
    if traits := [f"priority {document['priority']}"] * bool(document.get("priority")) + traits:
        click.echo(", ".join(traits).replace("shared", "shared backup").capitalize())
    if rows:
        shown = [h for h in rows[0] if h in _ALWAYS_SHOWN or any(row[h] for row in rows)]
        print_table(shown, ([row[heading] for heading in shown] for row in rows))
    if preempted := document.get("preempted"):
        click.echo(
            f"{'Pre-empted' if document['id'] else 'Would pre-empt'}: {', '.join(preempted)}"
        )
    if moved := document.get("moved"):
        click.echo(
            f"{'Moved' if document['id'] else 'Would move'} to make room for it: {', '.join(moved)}"
        )
    print_warnings(document["warnings"])


def connection_list(document: documents.ConnectionList) -> None:
    if not document["connections"]:
        click.echo("No connections.")
        return
    is_protected = any(c["protection"] != "none" for c in document["connections"])
    is_ranked = any(c["priority"] for c in document["connections"])
    further = ["Protection"] * is_protected + ["Priority"] * is_ranked
    print_table(
        ("Id", "Name", "State", "Ends", "Algorithm", "Lightpaths", *further, "Start", "End"),
        (
            (
                c["id"],
                c["name"],
                c["state"] + " (!)" * bool(c["warnings"]),
                _ends(c),
                c["algorithm"],
                c["count"],
                *[c["protection"]] * is_protected,
                *[str(c["priority"])] * is_ranked,
                c["start"] and _to_the_second(c["start"]),
                c["end"] and _to_the_second(c["end"]),
            )
            for c in document["connections"]
        ),
    )
    if any(one["warnings"] for one in document["connections"]):
        click.echo("(!) has warnings: `wavelane show ID` gives them.")


def history(entries: Sequence[documents.HistoryEntry]) -> None:
    rows = ((_to_the_second(e["time"]), e["change"], e["why"]) for e in entries)
    print_table(("Time", "Change", "Why"), rows)


def probe(document: documents.Probe) -> None:
    print_table(
        ("Route", "Wavelength", "Frame"),
        (
            (
                route(way["route"]),
                wavelengths_along(way["wavelengths"]),
                way["fault"] or "delivered",
            )
            for way in document["frames"]
        ),
    )


def status(document: documents.Status) -> None:
    failures, warnings = document["failures"], document["warnings"]
    counts = [counted(n, noun) for n, noun in ((failures, "failure"), (warnings, "warning")) if n]
    verdict = ", ".join(counts) or ("all is well" if document["ready"] else "not ready yet")
    click.echo(f"{document['name']}: {verdict}")
    switches, links = document["datapaths"], document["links"]
    click.echo(f"Switches      {switches['connected']:,} of {switches['expected']:,} connected")
    click.echo(f"Links         {links['up']:,} of {links['total']:,} up")
    states = (f"{count:,} {state}" for state, count in document["connections"].items())
    click.echo(f"Connections   {', '.join(states)}")
    # Every cause is named. The connections that it hits could fill many screens.
    hit = [fault for fault in document["faults"] if fault["topic"] == "connection"]
    left_out = hit[_MOST_CONNECTIONS_NAMED:]
    if shown := [fault for fault in document["faults"] if fault not in left_out]:
        click.echo()
        print_table(("Fault", "What"), ((fault["severity"], fault["detail"]) for fault in shown))
    if more := failures + warnings - len(shown):
        click.echo(f"and {counted(more, 'more connection')}, which `wavelane list` marks.")


def links(described: Iterable[documents.Link]) -> None:
    print_table(
        ("Id", "A", "B", "km", "Fibres", "State", "Wavelengths in use"),
        (
            (
                *(link["id"], link["a"], link["b"], link["km"] and f"{link['km']:.0f}"),
                *(link["fibers"], _link_state(link), ranges(link["wavelengths_in_use"])),
            )
            for link in described
        ),
    )


def _link_state(link: documents.Link) -> str:
    if link["state"] == "partly_cut":
        return f"fibre {ranges(link['cut_fibers'])} cut"
    return "not seen yet" if link["state"] == "not_seen" else link["state"].replace("_", " ")


def topology(document: documents.Topology) -> None:
    if not document["nodes"]:
        click.echo("No switch has connected yet.")
        return
    click.echo(f"{document['name']}: {counted(document['wavelengths'], 'wavelength')} a fibre")
    print_table(
        ("Node", "Roles", "Converters in use", "Address"),
        (
            (
                node["name"],
                ", ".join(node["roles"]),
                f"{node['converters_in_use']} of {node['converters']}" * bool(node["converters"]),
                node["address"],
            )
            for node in document["nodes"]
        ),
    )
    if any(len(node["clients"]) > 1 for node in document["nodes"]) or document["learned"]:
        click.echo()
        _client_ports(document["nodes"])
    click.echo()
    links(document["links"])
    print_warnings(document["warnings"])


def _client_ports(nodes: Iterable[documents.Node]) -> None:
    print_table(
        ("Client port", "", "Name", "State", "Address", "Held by"),
        (
            (
                f"{node['name']}:{one['port']}",
                "default" * (one["port"] == node["client_port"]),
                *(one["name"], one["state"], one["address"], first_few(one["connections"])),
            )
            for node in nodes
            for one in node["clients"]
        ),
    )


def islands(document: documents.Islands) -> None:
    click.echo(f"Beta {document['beta']}: {counted(len(document['islands']), 'island')}")
    for island in document["islands"]:
        click.echo(f"  {', '.join(island)}")
    if between := ", ".join(f"{link['a']} - {link['b']}" for link in document["bottlenecks"]):
        click.echo(f"  Between them: {between}")


def island_hierarchy(document: documents.IslandHierarchy) -> None:
    for level in document["levels"]:
        islands(level)
    if not document["levels"]:
        click.echo("No link has a free channel.")


def datapaths(document: documents.DatapathList) -> None:
    print_table(
        ("Id", "Name", "Kind", "Node", "Connected", "Ports"),
        (
            (
                *(one["id"], one["name"], one["kind"], one["node"]),
                "yes" if one["connected"] else _ABSENCES[one["passes_light"]],
                " ".join(f"{port['number']}:{port['peer'] or 'client'}" for port in one["ports"]),
            )
            for one in document["datapaths"]
        ),
    )


def flows(described: Sequence[documents.Flow]) -> None:
    if not described:
        click.echo("No rules.")
        return
    print_table(
        ("#", "Owner", "Table", "Priority", "Match", "Actions", "Frames"),
        (
            (
                *(position, flow["owner"], flow["table"], flow["priority"], _match(flow)),
                *(" ".join(flow["actions"]) or "drop", flow["packets"]),
            )
            for position, flow in enumerate(described, start=1)
        ),
    )


def _match(flow: documents.Flow) -> str:
    # An address implies both: a client's untagged IPv4 or ARP.
    implied = ("eth_type", "vlan_vid") if flow["match"].keys() & {"ipv4_dst", "arp_tpa"} else ()
    return " ".join(f"{k}={v}" for k, v in flow["match"].items() if k not in implied) or "any"


def emulator(devices: Sequence[documents.Datapath], document: documents.EmulatorStatus) -> None:
    cut = "; ".join(
        "{link} fibre {fiber}, {a} to {b}".format(**one)
        + "".join(f", dark from {node}" for node in one.get("dark_from", ()))
        for one in document["cut"]
    )
    click.echo(f"Cut: {cut or 'none'}")
    stopped = (
        "{node} ({name})".format(**one) for one in devices if one["id"] in document["stopped"]
    )
    click.echo(f"Stopped datapaths: {', '.join(stopped) or 'none'}")
    click.echo(f"Collisions: {document['collisions']}")
    if packets := document["packets"]:
        lines = (
            "Channel rate: {channel_rate:g} Mb/s",
            "Hosts' packets: {sent:,} sent, {delivered:,} delivered",
            "Lost in the network: {dropped_in_queues:,} in full queues, "
            "{lost_in_bursts:,} in bursts, {unrouted:,} with no way",
            "The emulator's own: {dropped_by_emulator:,} dropped, {late:,} late",
        )
        click.echo("\n".join(lines).format(**packets))
    print_warnings(document["warnings"])


def impact(answer: documents.Impact, is_dry_run: bool) -> None:
    """What became of the connections on a link or a node, or would."""
    words = ("Moved", "Interrupted by the move", "Lost", "Left without a backup")
    if is_dry_run:
        words = (
            "Would move",
            "Would be interrupted by the move",
            "Would be lost",
            "Would be left without a backup",
        )
    groups = answer["moved"], answer["interrupted"], answer["lost"], answer["unprotected"]
    if is_dry_run:
        click.echo("Dry run: nothing has changed.")
    lines = [f"{word}: {', '.join(ids)}" for word, ids in zip(words, groups, strict=True) if ids]
    click.echo("\n".join(lines) or "No connection runs there.")


def moves(made: list[documents.Move], is_dry_run: bool) -> None:
    """Those of a defragmentation."""

    def place(route: list[str], wavelengths: list[int]) -> str:
        return f"{' > '.join(route)} on {'/'.join(map(str, dict.fromkeys(wavelengths)))}"

    rows = [
        (
            *(one["connection"], one["role"], place(one["old_route"], one["old_wavelengths"])),
            place(one["route"], one["wavelengths"]),
        )
        for one in made
    ]
    if rows:
        print_table(("Connection", "Lightpath", "From", "To"), rows)
    click.echo(f"{'Would make' if is_dry_run else 'Made'} {counted(len(rows), 'move')}.")
