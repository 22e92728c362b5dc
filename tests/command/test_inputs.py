"""Parameters and states as pandas, NumPy, xarray, h5py and MATLAB save them."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from support import column, host_only, restage, rows

COLUMNS = {"beta": np.array([10, 15.5, 20.25]), "epsilon": np.array([0.125, 0.25, 0.5])}
FRAME = pd.DataFrame(COLUMNS)
DATA = xr.Dataset({name: ("run", values) for name, values in COLUMNS.items()})
MATRIX = xr.DataArray(
    FRAME.values, dims=["instance", "parameter"], coords={"parameter": list(COLUMNS)}
)
STATES = xr.DataArray(
    [[2.0, 1.7], [2.1, 1.6], [1.9, 1.5]],
    dims=["instance", "variable"],
    coords={"variable": ["u", "v"]},
)


def netcdf(data, **options):
    data.to_netcdf("f", engine="h5netcdf", **options)


def hdf5(datasets, **attributes):
    with h5py.File("f", "w") as file:
        for name, values in datasets.items():
            file.create_dataset(name, data=values).attrs.update(attributes)


def matlab(datasets, kind="double"):
    """It stores arrays with their axes reversed."""
    with h5py.File("f", "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, values in datasets.items():
            file.create_dataset(name, data=np.atleast_2d(values).T).attrs["MATLAB_class"] = (
                np.bytes_(kind)
            )


def pandas_store():
    with h5py.File("f", "w") as file:
        file.create_group("df").attrs["pandas_type"] = "frame"


def binary(write):
    with open("f", "wb") as file:
        write(file)


PACKED = {"dtype": "int16", "scale_factor": 0.25, "add_offset": 8.0, "_FillValue": -9999}
PARAMETERS = {
    "to_csv": lambda: FRAME.to_csv("f"),
    "reset_index": lambda: FRAME.reset_index().reset_index().to_csv("f"),
    "to_string": lambda: FRAME.set_axis([3, 10, 200]).to_string("f"),
    "savetxt": lambda: np.savetxt("f", FRAME.values, header="beta epsilon"),
    "bare dimension": lambda: netcdf(DATA),
    "to_xarray": lambda: netcdf(FRAME.to_xarray()),
    "as coordinate": lambda: netcdf(FRAME.set_index("beta").to_xarray()),
    "packed": lambda: netcdf(DATA, encoding={"beta": PACKED}),
    "compressed": lambda: netcdf(DATA, encoding={"beta": {"zlib": True}}),
    "matrix": lambda: netcdf(MATRIX.rename("parameters")),
    "matrix turned": lambda: netcdf(MATRIX.T.rename("parameters")),
    "records": lambda: hdf5({"table": FRAME.to_records()}),
    "columns": lambda: hdf5({name: values[:, None] for name, values in COLUMNS.items()}),
    "MATLAB rows": lambda: matlab(COLUMNS),
    "MATLAB columns": lambda: matlab({name: values[:, None] for name, values in COLUMNS.items()}),
    "MATLAB struct": lambda: matlab({f"p/{name}": values for name, values in COLUMNS.items()}),
}


@pytest.mark.parametrize("save", PARAMETERS.values(), ids=PARAMETERS)
def test_parameters_are_read_rightly(save):
    save()
    done = restage("run kpr --params f --t-end 0 --stats - --quiet")
    assert done.stderr == ""
    for name, values in COLUMNS.items():
        assert column(rows(done.stdout), name) == values.tolist()


GAP = DATA.where(DATA.beta != 15.5)
REFUSED = {
    "fill value": (lambda: netcdf(GAP, encoding={"beta": {"_FillValue": -9999.0}}), "beta[1]"),
    "packed gap": (lambda: netcdf(GAP, encoding={"beta": PACKED}), "beta[1]"),
    "missing value": (lambda: hdf5({"beta": np.float32([1, 1e20])}, missing_value=1e20), "beta[1]"),
    "unwritten": (lambda: hdf5({"beta": [9.969209968386869e36]}), "missing"),
    "empty cell": (lambda: GAP.to_dataframe().to_csv("f", index=False, na_rep="NA"), "line 3"),
    "grid": (lambda: netcdf(xr.Dataset(coords=COLUMNS)), "stack them"),
    "more names": (
        lambda: hdf5({"parameters": FRAME.values, "parameter": [*COLUMNS, "alpha"]}),
        "(3, 2)",
    ),
    "table of values": (lambda: hdf5({"beta": np.ones((2, 3))}), "flatten"),
    "complex": (lambda: hdf5({"beta": [1j]}), "real numbers"),
    "MATLAB text": (lambda: matlab({"beta": np.uint16([49, 48])}, "char"), "class 'char'"),
    "MATLAB table": (lambda: matlab({"T": np.ones(6, "uint32")}, "table"), "writetable"),
    "MATLAB 5": (lambda: scipy.io.savemat("f", COLUMNS, appendmat=False), "-v7.3"),
    "netCDF 3": (lambda: DATA.to_netcdf("f", engine="scipy"), "h5netcdf"),
    "to_hdf": (pandas_store, "to_csv"),
    "npy": (lambda: binary(lambda file: np.save(file, FRAME.values)), "savetxt"),
    "npz": (lambda: binary(lambda file: np.savez(file, **COLUMNS)), "CSV"),
    "pickle": (lambda: Path("f").write_bytes(pickle.dumps(FRAME)), "to_csv"),
    "Parquet": (lambda: Path("f").write_bytes(b"PAR1\x15\x04\x15\x30"), "Parquet"),
}


@pytest.mark.parametrize(("save", "message"), REFUSED.values(), ids=REFUSED)
def test_parameters_are_refused_with_the_remedy(save, message):
    save()
    assert message in restage("run kpr --params f", code=2).stderr


@pytest.mark.parametrize(
    "save", [lambda frame: frame.to_csv("f"), lambda frame: netcdf(frame.to_xarray())]
)
def test_other_columns_are_passed_over_on_request(save):
    save(FRAME.assign(remark=["a, b", "", "c"]))
    assert "--skip-columns 'remark'" in restage("run kpr --params f", code=2).stderr
    done = restage("run kpr --params f --skip-columns remark --t-end 0 --stats -")
    assert column(rows(done.stdout), "beta") == COLUMNS["beta"].tolist()


def test_doubtful_readings_are_named():
    Path("f").write_text("beta\n10,1\n")
    assert "decimal comma" in restage("run kpr --params f --t-end 0").stderr
    netcdf(DATA.rename(beta="bta").set_index(run="bta").rename(run="bta"))
    assert "did you mean 'beta'" in restage("run kpr --params f --t-end 0").stderr


def test_a_runs_statistics_repeat_it():
    Path("p.csv").write_text("id,beta,t_end\na,10,0.1\nb,30,0.2\n")
    restage("run kpr --params p.csv --stats s.csv")
    assert restage("run kpr --params s.csv --stats -").stdout == Path("s.csv").read_text()


@host_only
def test_one_large_compressed_chunk_is_unpacked_once():
    with h5py.File("f", "w") as file:
        values = np.random.default_rng(1).uniform(1, 2, 400_000)
        file.create_dataset("beta", data=values, chunks=values.shape, compression="gzip")
    counting = ["sh", "-c", '"$@" && grep rchar /proc/$$/io', "sh", restage("list").args[0]]
    done = restage("run kpr --params f --t-end 0 --outputs 1 --quiet", command=counting)
    assert int(done.stdout.split()[1]) < 10 * Path("f").stat().st_size


INITIAL = {
    "table": lambda: STATES.to_pandas()[["v", "u"]].to_csv("f"),
    "labels": lambda: netcdf(STATES.sel(variable=["v", "u"]).rename("initial")),
    "turned": lambda: netcdf(STATES.T.rename("initial")),
    "other names": lambda: netcdf(STATES[:, ::-1].T.rename("initial").rename(variable="species")),
    "packed": lambda: netcdf(
        STATES.rename("initial"), encoding={"initial": PACKED | {"scale_factor": 0.1}}
    ),
    "by variable": lambda: netcdf(STATES.to_dataset("variable")),
    "names beside": lambda: hdf5({"initial": STATES.values[:, ::-1], "variable": ["v", "u"]}),
    "records": lambda: hdf5({"initial": STATES.to_pandas()[["v", "u"]].to_records(index=False)}),
    "MATLAB": lambda: matlab({"initial": STATES.values}),
}


@pytest.mark.parametrize("save", INITIAL.values(), ids=INITIAL)
def test_states_are_read_rightly(save):
    save()
    table = rows(restage("run kpr --initial f --t-end 0 --outputs 1 --out - --chunk-size 2").stdout)
    for name in "uv":
        assert column(table, name) == pytest.approx(STATES.sel(variable=name).values, abs=1e-14)


def test_one_table_may_hold_parameters_and_states():
    FRAME.join(STATES.to_pandas()).to_csv("f")
    done = restage("run kpr --params f --initial f --t-end 0 --outputs 1 --out - --stats s.csv")
    assert column(rows(done.stdout), "u") == [2, 2.1, 1.9]
    assert column(rows(Path("s.csv")), "beta") == [10, 15.5, 20.25]


def test_a_fields_states_follow_their_axes_in_any_order():
    run = "run brusselator --points 3 --t-end 0 --outputs 1"
    expected = restage(f"{run} --sweep b=1:3:3 --out -").stdout
    Path("r.csv").write_text(expected)
    assert restage(f"{run} --initial r.csv --out -").stdout == expected
    restage(f"{run} --sweep b=1:3:3 --out r.h5")
    with xr.open_dataset("r.h5", engine="h5netcdf") as data:
        states = data.states.load().drop_encoding()
    netcdf(states.transpose("variable", "t", "x", "instance"))
    assert restage(f"{run} --initial f --out -").stdout == expected
    netcdf(states[:, 0].transpose("x", "variable", "instance").rename("initial"))
    assert restage(f"{run} --initial f --out -").stdout == expected
    netcdf(states[:, 0, ::-1].rename("initial"))
    assert "rising x" in restage(f"{run} --initial f", code=2).stderr


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda: Path("f").write_text("u\n1\n"), "no column for 'v'"),
        (lambda: Path("f").write_text("t,u,v\n1,1,1\n2,1,1\n"), "--continue"),
        (lambda: netcdf(STATES.assign_coords(variable=["u", "w"]).rename("initial")), "'u, w'"),
    ],
)
def test_states_are_refused_with_the_cause(save, message):
    save()
    assert message in restage("run kpr --initial f", code=2).stderr
