"""A reactor's right-hand side against Cantera's, and its Jacobian against differences."""

from pathlib import Path

import cantera
import numpy as np
import pytest
from support import BUILD, ROOT
from support import restage as command

import restage

OWN = Path(__file__).with_name("rates.yaml")
# Each ideal gas that Cantera ships, but for those that the last test refuses.
SHIPPED = [
    *((name, "") for name in "h2o2 gri30 gri30_highT gri30_ion air airNASA9 ohn".split()),
    *((name, "gas") for name in "ptcombust diamond sofc methane_pox_on_pt SiF4_NH3_mec".split()),
    ("nDodecane_Reitz", "nDodecane_IG"),
    ("example_data/ammonia-CO-H2-Alzueta-2023", "baseline"),
    ("example_data/ammonia-Ru-Ba-YSZ-CSM-2019", "gas"),
]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def probe(kind, states, path="m.txt", code=0):
    text = "\n".join(" ".join(map(repr, row)) for row in np.asarray(states).tolist())
    done = command(f"{path} {kind}", command=[BUILD / "bin/reactor_probe"], input=text, code=code)
    return done.stderr if code else np.loadtxt(done.stdout.splitlines(), ndmin=2)


def by_cantera(gas, kind, held, temperature, *fractions):
    """With the sum of the sizes of its terms, to which rounding is proportional."""
    gas.set_unnormalized_mass_fractions(fractions)
    setattr(gas, "TD" if kind == "volume" else "TP", (temperature, held))
    energy, capacity = gas.partial_molar_enthalpies, gas.cp_mass
    if kind == "volume":
        energy, capacity = gas.partial_molar_int_energies, gas.cv_mass
    rows = (
        np.vstack([-energy / capacity * (kind != "isothermal"), np.diag(gas.molecular_weights)])
        / gas.density
    )
    if not gas.n_reactions:
        return np.zeros((2, len(rows)))
    gross = abs(gas.forward_rates_of_progress) + abs(gas.reverse_rates_of_progress)
    changes = gas.product_stoich_coeffs - gas.reactant_stoich_coeffs
    return rows @ gas.net_production_rates, abs(rows) @ abs(changes) @ gross


@pytest.mark.parametrize("kind", ["pressure", "volume", "isothermal"])
@pytest.mark.parametrize(("name", "phase"), [(OWN.with_suffix(""), ""), *SHIPPED], ids=str)
def test_slopes_and_jacobians(name, phase, kind):
    gas = cantera.Solution(f"{name}.yaml", phase, transport_model=None)
    restage.Model.from_cantera(gas).save_mechanism("m.txt")
    random, size = np.random.default_rng(3), gas.n_species + 1
    fractions = random.dirichlet(np.full(size - 1, 0.7), 24)
    fractions[8:16, 1::2] *= random.integers(2, size=fractions[8:16, 1::2].shape)
    fractions[16:, 1:] = np.where(random.random((8, size - 2)) < 0.4, -1e-9, fractions[16:, 1:])
    held = 10 ** random.uniform(4, 7, 24) / (4e5 if kind == "volume" else 1)
    states = np.column_stack([held, [*random.uniform(300, 3000, 22), 1000, 300], fractions])
    results = probe(kind, states)
    assert np.isfinite(results).all()
    for state, result in zip(states, results, strict=True):
        expected, scale = by_cantera(gas, kind, *state)
        assert (abs(result[:size] - expected) <= 1e-11 * scale).all()

    for state, result in zip(states[:3], results, strict=False):
        directions = 1e-6 * state[1:] * random.normal(size=(4, size))
        shifts = np.pad(directions, [(0, 0), (1, 0)])
        change = (probe(kind, state + shifts) - probe(kind, state - shifts))[:, :size] / 2
        scale = by_cantera(gas, kind, *state)[1]
        assert (
            abs(directions @ result[size:].reshape(size, size).T - change) <= 1e-12 * scale
        ).all()


def test_a_saved_mechanism_of_version_1_opens_whole():
    state = [[2e5, 1500, *[1 / 12] * 12]]
    restage.Model.from_cantera(OWN).save_mechanism("m.txt")
    assert probe("pressure", state, ROOT / "tests/formats/mechanism-1.txt") == pytest.approx(
        probe("pressure", state)
    )


def test_a_damaged_mechanism_is_refused():
    restage.Model.from_cantera(OWN).save_mechanism("whole.txt")
    text = Path("whole.txt").read_text()
    damaged = [text[:k] for k in range(0, len(text) - 2, 331)] + [
        text + "more",
        text.replace("troe", "tsang"),
    ]
    for bad in [
        *damaged,
        text.replace("species 12", "species 11"),
        text.replace("reactions 19", "reactions 18"),
    ]:
        Path("m.txt").write_text(bad)
        assert "damaged" in probe("pressure", [], code=2)
    Path("m.txt").write_text(text.replace("mechanism 1", "mechanism 2"))
    assert "later Restage" in probe("pressure", [], code=2)


@pytest.mark.parametrize(
    ("reaction", "kind"),
    [
        ("type: Blowers-Masel, rate-constant: {A: 1e4, b: 2, Ea0: 6000, w: 1e5}", "Blowers-Masel"),
        (
            "type: two-temperature-plasma, rate-constant: {A: "
            "1e4, b: 0, Ea-gas: 0, Ea-electron: 0}",
            "plasma",
        ),
    ],
)
def test_another_kind_of_reaction_is_refused_by_its_number_and_equation(reaction, kind):
    Path("m.yaml").write_text(
        f"{OWN.read_text()}- {{equation: H2O2 + H => HO2 + H2, {reaction}}}\n"
    )
    with pytest.raises(ValueError, match=rf"reaction 20, H \+ H2O2 => H2 \+ HO2, .*{kind}"):
        restage.Model.from_cantera("m.yaml")


@pytest.mark.parametrize(
    ("name", "phase", "words"),
    [
        ("nDodecane_Reitz.yaml", "nDodecane_RK", "ideal gas"),
        ("example_data/ammonia-CO-H2-Alzueta-2023.yaml", "linear-Burke", r"reaction \d+, .*Burke"),
        ("example_data/n-hexane-NUIG-2015.yaml", "", "1268 species"),
        ("nowhere.yaml", "", "cannot read"),
    ],
)
def test_a_file_that_no_reactor_takes(name, phase, words):
    with pytest.raises(ValueError, match=words):
        restage.Model.from_cantera(name, phase=phase)
