"""C and Fortran give the bits of C++."""

import numpy as np
import pytest
from support import BUILD, column, restage, rows


@pytest.mark.parametrize("program", ["from_c", "from_fortran"])
def test_the_example_agrees_with_the_command(program):
    if program == "from_fortran" and not (BUILD / "bin" / program).exists():
        pytest.skip("This build has no Fortran")
    done = restage("", command=[BUILD / "bin" / program])
    table = rows(restage("run lorenz --sweep rho=0,7,14,21 --rtol 1e-8 --outputs 1 --out -").stdout)
    assert np.loadtxt(done.stdout.splitlines()).T.tolist() == [column(table, v) for v in "xyz"]
    assert done.stderr == ""
