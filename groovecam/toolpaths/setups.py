"""Groups the boards of an assembly into table loads, and those into setups."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.features import EndCut, Feature, GrooveField, Hole
from groovecam.geometry.frames import Box, Floats, X, Y, frame, turn
from groovecam.geometry.parts import Part
from groovecam.machines.setup import Setup, Workpiece
from groovecam.toolpaths.drilling import drill
from groovecam.toolpaths.grooving import Heads, choose_heads, groove
from groovecam.toolpaths.layout import Layout
from groovecam.toolpaths.operation import Operation
from groovecam.toolpaths.rules import Rules
from groovecam.toolpaths.sawing import cut_to_length
from groovecam.toolpaths.workholding import Berth, hold

Lie = Literal["top face up", "rolled over", "turned end over end"]
_TURNS: dict[Lie, Floats] = {
    "top face up": np.eye(4),
    "rolled over": turn(X, 180),
    "turned end over end": turn(Y, 180),
}


@dataclass(frozen=True, eq=False)
class PlannedSetup:
    """`lies` says how each board goes on the table, and `operations` pairs each with its board's name."""

    name: str
    setup: Setup
    lies: dict[str, Lie]
    operations: list[tuple[str, Operation]]


@dataclass(frozen=True, eq=False)
class Batch:
    """Boards that go through their setups together. `runs` names, for each repeat, the members made."""

    boards: dict[str, Part]
    setups: list[PlannedSetup]
    runs: list[list[str]]


def plan_batches(assembly: Assembly, rules: Rules) -> list[Batch]:
    """Each distinct part is planned once. One that fills the table is programmed once and run again."""
    table, kit = rules.machine.table, rules.machine.workholding
    if table is None or kit is None:
        raise InputError(f"'{rules.machine.name}' has no [table] or no [workholding]. Add them.", key="machine")
    counts = {part: len(members) for part, members in assembly.parts.items()}
    heads = choose_heads(counts, rules)
    berths = {
        part: [
            (
                lie,
                hold(part, _TURNS[lie], _operations(part, features, heads, rules), kit, table.insert_spacing),
            )
            for lie, features in _sides(part)
        ]
        for part in counts
    }

    def empty() -> Layout:
        return Layout(table, kit.clearance)

    for part, sides in berths.items():
        if any(empty().place(berth) is None for _, berth in sides):
            raise InputError(
                f"{part.name}, {part.blank[0]:g} x {part.blank[1]:g} with its stop and fences, does not fit the "
                f"table of {table.size[0]:g} x {table.size[1]:g}. Make it smaller, or use a larger machine.",
                code="too-large",
            )
    waiting = {part: iter(member.name for member in members) for part, members in assembly.parts.items()}
    batches = []
    for number, (parts, repeats) in enumerate(_loads(counts, {part: berths[part][0][1] for part in counts}, empty), 1):
        boards = {f"board {index} ({part.name})": part for index, part in enumerate(parts, 1)}
        stem = f"{number:02d}-{parts[0].name if len(set(parts)) == 1 else 'mixed'}"
        tables = [
            each
            for side in range(max(len(berths[part]) for part in parts))
            for each in _tables(boards, berths, side, empty)
        ]
        setups = [_setup(f"{stem}-setup-{index}", each, boards, kit.grip) for index, each in enumerate(tables, 1)]
        batches.append(Batch(boards, setups, [[next(waiting[part]) for part in parts] for _ in range(repeats)]))
    return batches


def _sides(part: Part) -> list[tuple[Lie, list[Feature]]]:
    top, bottom = ([feature for feature in part.features if feature.face == face] for face in ("top", "bottom"))
    if len(top) + len(bottom) < len(part.features):
        raise InputError(f"{part.name} has a feature on an edge or an end, which cannot be machined.")
    # The turn keeps the datum that sets the phase: the end for cross grooves, else the edge at the fence.
    crossed = any(isinstance(feature, GrooveField) and feature.across for feature in bottom)
    second: Lie = "rolled over" if crossed else "turned end over end"
    return [("top face up", top), (second, bottom)] if bottom else [("top face up", top)]


def _operations(part: Part, features: Sequence[Feature], heads: Heads, rules: Rules) -> list[Operation]:
    result = []
    for feature in features:
        match feature:
            case GrooveField():
                operations = groove(part, feature, heads[part, feature], rules)
            case Hole():
                operations = drill(part, feature, rules)
            case EndCut():
                operations = cut_to_length(part, feature, rules)
        result += [operation.moved(part.face_pose(feature.face)) for operation in operations]
    return result


def _loads(
    counts: Mapping[Part, int], berths: Mapping[Part, Berth], empty: Callable[[], Layout]
) -> Iterator[tuple[list[Part], int]]:
    """Table loads and how often each is run. A load has one thickness, so the head clears every board."""
    leftovers: dict[float, list[Part]] = defaultdict(list)
    for part, count in counts.items():
        layout = empty()
        capacity = next((index for index in range(count) if layout.place(berths[part]) is None), count)
        runs = math.ceil(count / capacity)
        if runs > 1:
            size = count // runs if count % runs == 0 else capacity
            yield [part] * size, count // size
            count %= size
        leftovers[part.blank[2]] += [part] * count
    for parts in leftovers.values():
        tables: list[tuple[Layout, list[Part]]] = []
        for part in sorted(parts, key=lambda each: -each.blank[0]):
            load = next((load for layout, load in tables if layout.place(berths[part]) is not None), None)
            if load is None:
                tables.append((empty(), load := []))
                tables[-1][0].place(berths[part])
            load.append(part)
        yield from ((load, 1) for _, load in tables)


Placed = list[tuple[str, Lie, Berth, Floats]]


def _tables(
    boards: Mapping[str, Part],
    berths: Mapping[Part, list[tuple[Lie, Berth]]],
    side: int,
    empty: Callable[[], Layout],
) -> list[Placed]:
    """One side of every board that has it; nearly always on a single table."""
    layout, tables = empty(), list[Placed]([[]])
    for name, part in boards.items():
        for lie, berth in berths[part][side : side + 1]:
            while (insert := layout.place(berth)) is None:
                layout = empty()
                tables.append([])
            tables[-1].append((name, lie, berth, frame(insert)))
    return tables


def _setup(name: str, placed: Placed, boards: Mapping[str, Part], grip: float) -> PlannedSetup:
    workpieces, operations = [], []
    fixtures: dict[bytes, Box] = {}
    for board, _, berth, insert in placed:
        box = Box(board, insert @ berth.pose, np.array(boards[board].blank))
        workpieces.append(Workpiece(box, boards[board].material, grip * berth.wedges))
        operations += [(board, operation.moved(insert)) for operation in berth.operations]
        for fixture in berth.fixtures:
            moved = Box(f"{fixture.name} of {board}", insert @ fixture.pose, fixture.size)
            fixtures.setdefault(np.round(moved.bounds, 3).tobytes(), moved)
    setup = Setup(tuple(workpieces), tuple(fixtures.values()))
    return PlannedSetup(name, setup, {board: lie for board, lie, _, _ in placed}, operations)
