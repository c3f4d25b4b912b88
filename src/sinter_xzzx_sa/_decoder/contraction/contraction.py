"""Sets the contraction up for a planar model, and runs one sweep of it."""

import contextlib

import numpy as np

from ..._compiled.addresses import address_of
from ..._compiled.jit import jit
from ..._compiled.lanes import SHORT
from ..._compiled.ragged import Ragged, incidence, lengths, ragged, row_of_each_item
from ..._compiled.structs import F64, I32, U8, U64, Struct, scratch
from ..._model.model import Model
from ..tools.odds import LEAST_ODDS
from .layers import Layout, find_layouts
from .look_ahead import Outlook, look_ahead, propagate_biases, weigh_states
from .network import MOST_LABELS, Network, NotPlanarError, find_labels, new_network
from .program import Program
from .sweep import Gate, run_sweep
from .tape import Tape


class Direction(Struct):
    steps: Ragged
    edges: I32  # of each detector, in the order of the sweep
    labels: I32  # for each of its labels, the place in `Contraction.signatures`


class Contraction(Struct):
    kernel: int  # the address of `contract`, or 0 if the model has no contraction
    network: Network
    forwards: Direction
    backwards: Direction
    outlook: Outlook
    tape: Tape
    gate: Gate
    signatures: U64  # of the cosets, less the reference's
    # The caller fills these:
    turn: int  # 0 for a shot's first sweep. Odd ones run backwards.
    odds: F64
    reference: U8  # a correction
    # The result, for each coset: minus the logarithm of its weight, which is huge if that was lost
    scores: F64


def new_contraction(model: Model, most_bond: int) -> Contraction:
    """Raises NotPlanarError unless the model is planar, or nearly so."""
    network = new_network(model)
    choices = []
    for layout in find_layouts(incidence(network.parts, model.num_detectors, 2)):
        with contextlib.suppress(NotPlanarError):
            back = layout._replace(layers=layout.layers.max() - layout.layers)
            choices.append([_plan(model, network, own) for own in (layout, back)])
    if not choices:
        raise NotPlanarError
    # A longer tape has more entanglement to lose.
    plans = min(choices, key=lambda plans: sum(each.work * each.longest for each, _ in plans))
    directions, signatures, longest = [], plans[0][1], max(each.longest for each, _ in plans)
    for program, own in plans:
        times = np.argsort(program.nodes)[row_of_each_item(network.parts) // 2]
        edges, labels = np.lexsort((times, network.parts.items)), list(map(signatures.index, own))
        directions.append(Direction(steps=ragged(program.steps), edges=edges, labels=labels))
    side, bits = most_bond + SHORT, max(each.widest for each, _ in plans)
    sizes = {"windows": 2 * side**2 << bits, "tensors": 4 * longest * side**2}
    contraction = scratch(
        Contraction,
        model.num_errors,
        network=network,
        forwards=directions[0],
        backwards=directions[1],
        outlook=scratch(Outlook, len(network.parts.items), weights=2 * len(lengths(network.parts))),
        tape=scratch(Tape, side << bits, bonds=2 * longest, **sizes),
        gate=scratch(Gate, 4 << bits),
        signatures=signatures,
        scores=MOST_LABELS,
    )
    contraction.kernel = address_of(contract, contraction)
    return contraction


def _plan(model: Model, network: Network, layout: Layout) -> tuple[Program, list[int]]:
    labels, signatures = find_labels(model, network, layout.layers)
    return Program(network, labels, layout), signatures


@jit
def contract(contraction: Contraction) -> None:
    """`tape.most_bond` must be at most that of the set-up."""
    network, outlook, tape = contraction.network, contraction.outlook, contraction.tape
    if not contraction.turn:
        weigh_states(network, outlook, contraction.odds, contraction.reference)
        propagate_biases(network, outlook)
    direction = contraction.backwards if contraction.turn & 1 else contraction.forwards
    look_ahead(network, outlook, direction.edges)
    run_sweep(direction.steps, outlook, tape, contraction.gate)
    for label in range(len(direction.labels)):
        weight = max(LEAST_ODDS, tape.windows[tape.here + label * SHORT])
        contraction.scores[direction.labels[label]] = -np.log(weight) - contraction.gate.log_scale
