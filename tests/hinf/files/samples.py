"""Writers of each format, which share no code with the readers."""

import io
import json

import numpy as np
import scipy.io
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

matrices = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, max_side=5),
    elements=st.floats(allow_nan=False, allow_infinity=False),
)


def mat(variables, **keywords):
    scipy.io.savemat(stream := io.BytesIO(), variables, **keywords)
    return stream.getvalue()


def npz(variables, save=np.savez):
    save(stream := io.BytesIO(), **variables)
    return stream.getvalue()


def rows(matrix, between=" ", end="\n"):
    return end.join(between.join(map(repr, row)) for row in np.asarray(matrix).tolist())


def octave_text(variables):
    return "".join(
        f"# name: {name}\n# type: matrix\n# rows: {len(M)}\n# columns: {len(M[0])}\n{rows(M)}\n\n\n"
        for name, M in variables.items()
    )


def script(variables):
    return "".join(f"{name} = [{rows(M)}];\n" for name, M in variables.items())


TEXT_WRITERS = {
    "json": lambda variables: json.dumps({n: M.tolist() for n, M in variables.items()}, indent=1),
    "octave": octave_text,
    "script": script,
}
WRITERS = {
    "v4": lambda variables: mat(variables, format="4"),
    "v6": mat,
    "v7": lambda variables: mat(variables, do_compression=True),
    "struct": lambda variables: mat({"plant": variables}),
    "npz": npz,
    "compressed npz": lambda variables: npz(variables, np.savez_compressed),
    **{name: lambda v, write=write: write(v).encode() for name, write in TEXT_WRITERS.items()},
}


def assert_close(ours, theirs):
    """The same fields, with the same numbers but for rounding."""
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        for name, value in theirs.items():
            assert_close(ours[name], value)
    elif isinstance(theirs, str):
        assert ours == theirs
    else:
        np.testing.assert_allclose(
            np.array(ours, float), np.array(theirs, float), 1e-12, 1e-14, strict=True
        )
