import math

import numpy as np
import pytest
from circuit_checks import graphlike_distance, instructions, model

from sinter_xzzx_sa import xzzx_circuit
from sinter_xzzx_sa._circuits.channel_files import load_channels
from sinter_xzzx_sa._circuits.spec import CircuitSpec

PAIRS = [a + b for a in "IXYZ" for b in "IXYZ"][1:]
GATES = {"CX": "p", "CZ": "p"}
CAT_QUBIT = {"X": "p/100", "Y": "p/100", "Z": "p"}
RARE = dict.fromkeys(PAIRS, "p/100")
FILE = """\
# Calibration, 20 µs a round
CX = "2 p"
measurement = 0.01

[CZ]
ZI = "p/3"  # The ancilla
IZ = 1e-3
"""


def circuit(channels, **settings):
    return xzzx_circuit(**{"distance": 3, "p": 0.003, "channels": channels} | settings)


@pytest.mark.parametrize("basis", [None, "x", "z"])
@pytest.mark.parametrize(
    ("named", "channels"),
    [
        (
            {"noise": "hbd", "eta": 2},
            dict.fromkeys(["CX", "H", "reset", "measurement"], "p")
            | {"CZ": dict.fromkeys(PAIRS, "p/36") | dict.fromkeys(["IZ", "ZI", "ZZ"], "2p/9")}
            | {"idle": {"X": "p/6", "Y": "p/6", "Z": "2p/3"}},
        ),
        (
            {"noise": "si1000"},
            {"CZ": "p", "H": "p/10", "idle": "p/10", "measurement": "5p"}
            | dict.fromkeys(["reset", "wait_reset", "wait_measurement"], "2p"),
        ),
        (
            {"noise": "cat", "eta": 50},
            {
                "CX": RARE | {"ZI": "p", "IZ": "p/2", "ZZ": "p/2"},
                "CZ": RARE | {"ZI": "p", "IZ": "p"},
            }
            | dict.fromkeys(["reset", "wait_reset", "measurement"], CAT_QUBIT),
        ),
    ],
    ids=["hbd", "si1000", "cat"],
)
def test_channels_can_spell_out_a_named_model(named, channels, basis):
    settings = {"layout": "unrotated", "basis": basis, "erasure": 0.1}
    assert circuit(channels, **settings) == circuit(None, **named, **settings)


@pytest.mark.parametrize("eta", [0, 2, 1000, math.inf])
def test_one_file_serves_each_bias(eta):
    likely = dict.fromkeys(["IZ", "ZI", "ZZ"], "p eta / (3 (1 + η))")
    channels = dict.fromkeys(["CX", "H", "reset", "measurement"], "p") | {
        "CZ": dict.fromkeys(PAIRS, "p/(12*(1+eta))") | likely,
        "idle": {"X": "p/2/(1+ETA)", "Y": "0.5p/(eta+1)", "Z": "p - p/(1 + eta)"},
    }
    assert circuit(channels, eta=eta, layout="unrotated") == circuit(
        None, noise="hbd", eta=eta, layout="unrotated"
    )
    assert (
        f",eta={eta},"
        in CircuitSpec(distance=3, p=0.1, eta=eta, channels=load_channels(channels)).name
    )


def test_released_files_keep_their_names():
    channels = load_channels({"CZ": {"IZ": 0.001, "ZI": "p/3"}, "CX": "2p", "measurement": 0.01})
    for eta in None, 0.5:
        name = CircuitSpec(distance=3, p=0.1, eta=eta, channels=channels).name
        assert name == "d=3,p=0.1,channels=own-c21d50046752c731,noise=custom,rounds=3"


def test_a_spread_gives_each_qubit_and_pair_rates_of_its_own_at_every_p():
    def rates(name, **settings):
        channels = {"CX": "p", "CZ": {"ZI": "p"}, "idle": "p", "reset": "p", "measurement": "p"}
        made = circuit(channels, distance=5, rounds=1, spread=0.5, **settings)
        return np.array([max(step.gate_args_copy()) for step in instructions(made, name)])

    for name in "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_2", "Z_ERROR", "MX":
        factors = rates(name, p=0.01) / 0.01
        assert len(set(factors)) > 20 and 0.5 <= factors.min() < 0.7 < 1.3 < factors.max() <= 1.5
        assert rates(name, p=0.02) / 0.02 == pytest.approx(factors, rel=1e-4)
    assert (rates("MX", noise_seed=1) != rates("MX")).all()


def test_the_first_pauli_of_a_pair_is_the_ancillas():
    def fired(pair):
        errors = model(circuit({"CX": {pair: 0.1}}, distance=(3, 1), rounds=1)).flattened()
        return {str(error).partition(" ")[2] for error in errors if error.type == "error"}

    assert fired("ZI") == {"D0 D2", "D1 D3"}  # One check in two rounds: a wrong result.
    assert any("L0" in symptom for symptom in fired("IZ"))


@pytest.mark.parametrize(
    ("gates", "settings", "expected"),
    [
        ("CX CZ", {}, "RX MX CX CZ"),
        ("CX CZ H", {}, "R M H CX CZ"),
        ("CZ H", {}, "R M H CZ"),
        ("CX CY", {"code": "xyyx"}, "RX MX CX CY"),
        ("CY H", {"code": "xy", "distance": (1, 3)}, "R M H CY"),
    ],
)
def test_the_circuit_is_made_of_the_gates_that_are_named(gates, settings, expected):
    made = circuit(dict.fromkeys(gates.split(), "p"), **settings)
    names = ["RX", "MX", "R", "M", "H", "CX", "CY", "CZ"]
    assert [name for name in names if instructions(made, name)] == expected.split()
    assert graphlike_distance(made) == (1 if "distance" in settings else 3)


@pytest.mark.parametrize(
    "text",
    ["p/4", "0.25p", ".25 * P", "p*2.5e-1", " 3 p / 12 ", "0.1 p + 0.006", "-(p - 5p/4)", "1/100"],
)
def test_a_multiple_of_p_may_be_typed_in_many_ways(text):
    assert circuit(GATES | {"idle": text}, p=0.04) == circuit(GATES | {"idle": 0.01}, p=0.04)


@pytest.mark.parametrize(
    "data",
    [
        *(FILE.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(FILE.replace("\n", end).encode() for end in ("\r\n", "\r", " \n\n\t")),
        FILE.lower().encode(),
        FILE.upper().rstrip().encode(),
        FILE.replace(" ", "\u00a0").encode(),
        FILE.replace(' "', " “").replace('"', "”").encode(),
        FILE.replace("1e-3", '"0.001"\nXX = 0').encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, data):
    (path := tmp_path / "device.toml").write_bytes(data)
    clean = {"CZ": {"IZ": 0.001, "ZI": "p/3"}, "CX": "2p", "measurement": 0.01}
    assert load_channels(path).name == load_channels(clean).name
    assert circuit(path) == circuit(str(path)) == circuit(clean)


def test_different_channels_have_different_names():
    changes = [{}, {"H": 0}, {"CX": 0.5}, {"CX": "0.5p"}, {"CX": math.nextafter(0.5, 1)}]
    changes += [{"CX": {"ZI": 0.5}}, {"CX": {"IZ": 0.5}}, {"CZ": 0.5}]
    changes += [{"CX": text} for text in ("p/eta", "eta/p", "p + 0.5", "p - 0.5")]
    assert len({load_channels(GATES | change).name for change in changes}) == len(changes)


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"SWAP": 0.1}, {}, "unknown key 'SWAP'; use CX, CY, CZ, H, idle"),
        ({"CX": {"II": 0.9}}, {}, "CX has the unknown key 'II'; use IX, IY"),
        ({"idle": {"ZI": 0.1}}, {}, "idle has the unknown key 'ZI'; use X, Y, Z"),
        ({"CX": {"idle": 0.1}}, {}, "move it above"),
        ({"cx": 0.1}, {}, "CX twice"),
        *(({"CZ": {"ZI": bad}}, {}, "CZ.ZI must not be negative") for bad in (-0.1, "-p", "-1")),
        *(
            ({"H": bad}, {}, "H must be a probability")
            for bad in (True, math.nan, math.inf, 10**400, [0.1], "", "p/0", "0,1", "2q", "1e999p")
        ),
        ({"CZ": {"ZI": 0.6, "IZ": 0.5}}, {}, "CZ adds up to 1.1,"),
        ({"CZ": {"ZI": 0.6, "IZ": "5p"}}, {"p": 0.1}, "CZ adds up to 1.1 at p = 0.1"),
        ({"idle": 0.8}, {}, "at most 0.75"),
        ({"reset": {"X": 0.1}}, {}, "reset has only X errors, which do nothing"),
        ({"H": 0, "measurement": {"Z": 0.1}}, {}, "measurement has only Z errors"),
        ({"name": "a,d=3"}, {}, "name goes into file names"),
        ({}, {"code": "xy"}, "has no CY"),
        ({}, {"eta": 10}, "has no bias"),
        ({}, {"noise": "hbd"}, "takes channels: custom"),
        ({"idle": 0.6}, {"spread": 0.5}, "at most 0.5 with this spread"),
        ({"idle": "p/eta"}, {}, "uses eta; give it a value"),
        ({"idle": "p/eta"}, {"bias": (1, 1, 10)}, "uses eta; give it a value"),
        ({"idle": "p/eta"}, {"eta": 0}, "idle divides by zero .* at p = 0.003 and eta = 0;"),
        ({"idle": "p eta"}, {"eta": math.inf}, "is infinite"),
        ({"idle": {"Z": "p - 0.01"}}, {}, "idle.Z is negative at p = 0.003"),
        ({"idle": "p/12 eta"}, {"eta": 1}, "unclear whether eta divides"),
        *(
            ({"H": bad}, {}, "H must be a probability")
            for bad in (
                "p +",
                "(p",
                "p)",
                "p**2",
                "p 2",
                "1 2",
                "abs(p)",
                "p.real",
                "(" * 999,
                "1/0",
            )
        ),
        ({"measurement": 0.1}, {"measurement_error": 0.1}, "leave measurement_error out"),
    ],
)
def test_bad_channels_are_named(changes, settings, message):
    with pytest.raises(ValueError, match=message):
        circuit(GATES | changes, **settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Nothing yet", "names no operation"),
        ("CZ = 0.1", "has no CX"),
        ("CZ = 0.1\nCX = p/3", r"line 2 \('CX = p/3'\), is not valid TOML.* in quotes"),
        ("CX = 0,001", "line 1 .* like 0.001"),
        ("CX = 0.1\nCX = 0.2", "line 2 .* each key once"),
        pytest.param("CX = " + "[" * 5000, "not valid TOML", id="nested"),
        pytest.param("#" * (2**20 + 1), "limit of 1 MiB", id="huge"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (path := tmp_path / "device.toml").write_text(text)
    with pytest.raises(ValueError, match=f"device.toml.*{message}"):
        circuit(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CX.ZI" + ".a" * 998 + " = 1", "CX.ZI must be a probability"),
        ("name" + ".a" * 999 + " = 1", "name goes into file names"),
        ("CX" + ".a" * 400_000 + " = 1", "line 1, has too many dots"),
        (f'CX = "{"1" * 400_000}x"', "longer than 200 characters"),
    ],
    ids=["deep value", "deep name", "long key", "long number"],
)
def test_a_huge_entry_gets_a_short_refusal(text, message, tmp_path):
    (path := tmp_path / "c.toml").write_text(text)
    with pytest.raises(ValueError, match=message) as refusal:
        xzzx_circuit(distance=3, p=0.01, channels=path)
    assert len(str(refusal.value)) < len(str(path)) + 300
