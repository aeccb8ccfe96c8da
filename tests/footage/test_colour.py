import numpy as np
import PyOpenColorIO
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from bouncelight.errors import InputError
from bouncelight.footage import Frame, open_footage
from bouncelight.footage.color.codes import decode, encode
from bouncelight.footage.color.colorspaces import find_encoding
from bouncelight.footage.color.encoding import linear_to_srgb, srgb_to_linear
from bouncelight.footage.formats import Depth
from tests.footage.media import convert, first_frame, flat, load_image, save_image

SCENE = np.random.default_rng(0).uniform(0.01, 0.9, (12, 16, 3)).astype(np.float32)
LOGC = "ARRI LogC3 (EI800)"
AP1 = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)
STUDIO_CONFIG = """\
ocio_profile_version: 2
roles: {default: house, %s: house}
colorspaces:
  - !<ColorSpace> {name: house}
  - !<ColorSpace>
    name: squared
    to_scene_reference: !<ExponentTransform> {value: [2, 2, 2, 1]}
"""


@pytest.fixture(autouse=True)
def _no_studio_config(monkeypatch):
    monkeypatch.delenv("OCIO", raising=False)


def delivered_as(space, rgb=SCENE):
    config = PyOpenColorIO.Config.CreateFromFile("ocio://studio-config-latest")
    codes = rgb.copy()
    config.getProcessor("lin_rec709", space).getDefaultCPUProcessor().applyRGB(codes)
    return codes


def as_uint16(codes):
    return np.rint(codes * 65535).astype(np.uint16)


def test_srgb_curve():
    codes = np.array([-0.1292, 0, 0.04, 0.5, 1, 2], np.float32)
    light = srgb_to_linear(codes)
    assert light.dtype == linear_to_srgb(light).dtype == np.float32
    np.testing.assert_allclose(light, [-0.01, 0, 0.00309598, 0.214041, 1, 4.95385], rtol=1e-5)
    np.testing.assert_allclose(linear_to_srgb(light), codes, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "code", "light"),
    [
        ("rec709", 0.5, 0.189465),
        ("Cineon", 685 / 1023, 1),
        ("cineon", 95 / 1023, 0),
        (LOGC, 0.391007, 0.18),
        ("Raw", 0.3, 0.3),
    ],
)
def test_published_values(name, code, light):
    rgb, _ = decode(flat([code] * 3), find_encoding(name), premultiplied=False)
    assert rgb.dtype == np.float32
    np.testing.assert_allclose(rgb, light, atol=2e-5)


@pytest.mark.parametrize(
    "space", ["srgb_tx", "ACEScg", LOGC, "davinci_intermediate_widegamut", "ACEScc", "ADX10"]
)
def test_every_delivery_gives_the_same_scene_and_takes_the_same_edit(tmp_path, space):
    scene = SCENE * 0.3 + 0.2
    plate = save_image(tmp_path / "plate.tif", as_uint16(delivered_as(space, scene)))
    footage = open_footage(plate, space)
    np.testing.assert_allclose(footage.read(1).rgb, scene, atol=5e-4)
    assert np.array_equal(first_frame(plate, footage.encoding.name).rgb, footage.read(1).rgb)
    out = convert(plate, tmp_path / "out.tif", lambda f: Frame(1, f.rgb / 2), colorspace=space)
    np.testing.assert_allclose(
        load_image(out)[0] / 65535, delivered_as(space, scene / 2), atol=2e-4
    )


@pytest.mark.parametrize("name", ["srgb", "rec709", "linear", "cineon", LOGC])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_every_grey_code_survives_a_round_trip(name, bits):
    depth, encoding = Depth(bits), find_encoding(name)
    codes = np.rint(np.linspace(0, np.iinfo(depth.dtype).max, 2**bits)).astype(depth.dtype)
    pixels = np.dstack([codes] * 3)
    frame = Frame(1, decode(pixels, encoding, premultiplied=False)[0])
    assert np.array_equal(encode(frame, encoding, depth, premultiplied=False), pixels)


@pytest.mark.parametrize("bits", [8, 16])
def test_wild_values_clip_in_integer_files(bits):
    frame = Frame(1, np.array([[[np.nan, np.inf, -np.inf], [-1, 3e38, 0]]], np.float32))
    codes = encode(frame, find_encoding("srgb"), Depth(bits), premultiplied=False)
    assert codes.tolist() == [[[0, 2**bits - 1, 0]] * 2]


@pytest.mark.parametrize(
    ("space", "tags"),
    [
        ("ACEScg", {"chromaticities": ["float[8]", AP1]}),
        ("ACEScg", {"colorInteropID": "lin_ap1_scene"}),
        ("lin_ciexyzd65_scene", {"chromaticities": ["float[8]", (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)]}),
    ],
)
def test_a_tagged_exr_stays_in_its_own_space(tmp_path, space, tags):
    plate = save_image(tmp_path / "plate.exr", delivered_as(space), tags)
    np.testing.assert_allclose(first_frame(plate).rgb, SCENE, atol=1e-4)
    name = open_footage(plate).encoding.name
    np.testing.assert_allclose(first_frame(plate, name).rgb, SCENE, atol=1e-4)
    out = convert(plate, tmp_path / "out.exr", lambda f: Frame(1, f.rgb * 2))
    np.testing.assert_allclose(load_image(out)[0], delivered_as(space) * 2, atol=1e-4)
    assert open_footage(out).encoding.name == name


def test_a_named_linear_space_is_tagged_on_output(tmp_path):
    plate = save_image(tmp_path / "plate.exr", delivered_as("lin_awg4"))
    out = convert(plate, tmp_path / "out.exr", colorspace="lin_awg4")
    assert np.array_equal(load_image(out)[0], load_image(plate)[0])
    np.testing.assert_allclose(first_frame(out).rgb, SCENE, atol=1e-4)


def test_the_user_overrides_tags_and_exr_comes_out_linear(tmp_path):
    tags = {"chromaticities": ["float[8]", AP1]}
    plate = save_image(tmp_path / "plate.exr", linear_to_srgb(SCENE), tags)
    pixels, spec = load_image(convert(plate, tmp_path / "out.exr", colorspace="srgb"))
    np.testing.assert_allclose(pixels, SCENE, atol=1e-6)
    assert spec.getattribute("chromaticities") is None


@pytest.mark.parametrize(
    ("space", "extension"),
    [
        ("linear", "png"),
        ("srgb", "png"),
        ("rec709", "png"),
        ("srgb_p3d65", "png"),
        ("cineon", "dpx"),
        ("rec709", "dpx"),
        ("srgb", "mov"),
        ("rec2020", "mov"),
        ("rec2100_pq_display", "mp4"),
        ("linear", "mp4"),
    ],
)
def test_output_is_tagged_with_its_encoding(tmp_path, space, extension):
    plate = save_image(tmp_path / "plate.tif", flat([30000, 28000, 25000], np.uint16))
    out = convert(plate, tmp_path / f"out.{extension}", colorspace=space)
    assert open_footage(out).encoding == find_encoding(space)
    np.testing.assert_allclose(first_frame(out).rgb, first_frame(plate, space).rgb, rtol=0.03)


def test_an_unknown_tag_needs_the_user(tmp_path):
    plate = save_image(tmp_path / "plate.exr", SCENE, {"colorInteropID": "acme:look"})
    with pytest.raises(InputError, match=r"plate.exr is tagged 'acme:look'.*--colorspace"):
        open_footage(plate)
    assert np.array_equal(first_frame(plate, "linear").rgb, SCENE)


def test_an_unknown_name_gets_suggestions():
    with pytest.raises(InputError, match=r"unknown colour space 'logc'; try 'ARRI LogC3"):
        find_encoding("logc")


@pytest.mark.parametrize(
    ("role", "space"), [("scene_linear", "lin_rec709"), ("aces_interchange", "aces")]
)
def test_the_studio_config_comes_first(tmp_path, monkeypatch, role, space):
    (tmp_path / "config.ocio").write_text(STUDIO_CONFIG % role)
    monkeypatch.setenv("OCIO", str(tmp_path / "config.ocio"))
    plate = save_image(tmp_path / "plate.exr", np.sqrt(delivered_as(space)))
    np.testing.assert_allclose(first_frame(plate, "squared").rgb, SCENE, atol=1e-4)
    assert find_encoding("acescg").name == "ACEScg"


def test_a_broken_studio_config_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("OCIO", str(tmp_path / "gone.ocio"))
    with pytest.raises(InputError, match=r"gone\.ocio"):
        find_encoding("ACEScg")


def test_log_taken_for_srgb_gets_a_warning(tmp_path):
    scene = SCENE[..., :1] ** 2 * np.float32([1, 0.8, 0.6])
    codes = as_uint16(delivered_as(LOGC, scene))
    codes[:2] = 0  # a letterbox bar
    log = save_image(tmp_path / "log.tif", codes)
    video = save_image(tmp_path / "video.tif", as_uint16(linear_to_srgb(scene)))
    assert "log.tif looks like log" in open_footage(log).warnings[0]
    assert open_footage(log, LOGC).warnings == open_footage(video).warnings == ()


def test_an_untagged_dpx_gets_a_warning(tmp_path):
    footage = open_footage(save_image(tmp_path / "plate.dpx", as_uint16(SCENE)))
    assert footage.encoding.name == "srgb"
    assert "log or video" in footage.warnings[0]


@seed(4)
@settings(database=None, deadline=None)
@given(st.lists(st.floats(-1, 1) | st.floats() | st.just("x"), min_size=7, max_size=9))
def test_typed_chromaticities_are_usable_or_refused(values):
    try:
        encoding = find_encoding("linear:" + ",".join(map(str, values)))
    except InputError:
        return
    np.testing.assert_allclose(
        encoding.matrix @ np.linalg.inv(encoding.matrix), np.eye(3), atol=1e-6
    )


def test_log_colour_that_outlasts_its_alpha_stays_finite():
    pixels = np.array([[[0.4, 0.3, 0.2, 1e-6], [0.2, 0.15, 0.1, 0.5]]], np.float32)
    encoding = find_encoding(LOGC)
    rgb, _ = decode(pixels, encoding, premultiplied=True)
    assert np.isfinite(rgb).all()
    opaque, _ = decode(2 * pixels[:, 1:], encoding, premultiplied=True)
    np.testing.assert_allclose(rgb[:, 1:], opaque / 2, rtol=1e-5)
