"""A fork of Stim, such as deltakit-stim, has classes with the names of Stim's."""

import pytest
import stim

import sinter_xzzx_sa as ours

CIRCUIT, MODEL = (
    type(name, (), {"__module__": "a_fork._stim_sse2"})()
    for name in ("Circuit", "DetectorErrorModel")
)
TAKE_EITHER = [lambda **source: ours.learn_dem(**source, events=[[0]]), ours.estimate_error_rate]
TAKE_A_MODEL = [
    *TAKE_EITHER,
    lambda dem: ours.check_dem(dem=dem, events=[[0]]),
    lambda dem: ours.draw_shot(dem=dem, path="never.png"),
    *(decoder.compile_decoder_for_dem for decoder in ours.sinter_decoders().values()),
]


@pytest.mark.parametrize("call", TAKE_EITHER)
def test_a_forks_circuit_is_named_with_its_mend(call):
    with pytest.raises(TypeError, match=r"got a_fork\.Circuit\. .*stim\.Circuit\(str\(circuit\)\)"):
        call(circuit=CIRCUIT)


@pytest.mark.parametrize("call", TAKE_A_MODEL)
def test_a_forks_model_is_never_converted(call):
    with pytest.raises(TypeError, match=r"got a_fork\.DetectorErrorModel\. .*error\(0\.5\)"):
        call(dem=MODEL)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (stim.Circuit(), r"got stim\.Circuit\. Pass circuit\.detector_error_model"),
        (CIRCUIT, r"got a_fork\.Circuit\. Derive the model from a stim\.Circuit"),
        ("error(0.1) D0", r"got str\.$"),
    ],
)
def test_other_things_in_place_of_a_model(given, message):
    with pytest.raises(TypeError, match=message):
        ours.AnnealingDecoder().compile_decoder_for_dem(dem=given)
