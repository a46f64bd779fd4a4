"""The code that crosses a kernel's borders: in from Python, and out to BLAS and LAPACK."""

from collections.abc import Callable
from typing import Annotated, Any, get_origin, get_type_hints

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numba.np.arrayobj import populate_array

INT, SIZE, POINTER = ir.IntType(32), ir.IntType(64), ir.IntType(8).as_pointer()

BUFFER = ir.LiteralStructType(
    [POINTER, POINTER, SIZE, SIZE, INT, INT, POINTER, SIZE.as_pointer(), *[POINTER] * 3]
)
"""Python's Py_buffer."""
DATA, AXES, FORMAT, SHAPE = 0, 5, 6, 7
CONTIGUOUS_WITH_FORMAT = 0x3C


def numba_type(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        return types.Array(types.float64, annotation.__metadata__[0], "C")
    if issubclass(annotation, tuple):
        fields = [
            numba_type(field) for field in get_type_hints(annotation, include_extras=True).values()
        ]
        return types.BaseTuple.from_types(fields, annotation)
    return {float: types.float64, int: types.int64, bool: types.boolean}[annotation]


def link_routine(symbol: str, placeholder: Callable[..., int]) -> None:
    """Fortran takes everything by reference. BLAS ignores the INFO that is added at the end."""

    def generic(self: object, arguments: Any, keywords: object) -> Any:
        return types.int32(*map(types.unliteral, arguments))

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, types.Array):
                pointers.append(context.make_array(kind)(context, builder, value).data)
            else:
                narrow = builder.trunc(value, INT) if isinstance(kind, types.Integer) else value
                pointers.append(cgutils.alloca_once_value(builder, narrow))
        info = cgutils.alloca_once_value(builder, INT(0))
        _call(
            builder,
            symbol,
            ir.VoidType(),
            *(builder.bitcast(p, POINTER) for p in (*pointers, info)),
        )
        return builder.load(info)

    template = type(symbol, (AbstractTemplate,), {"key": placeholder, "generic": generic})
    infer_global(placeholder, types.Function(template))
    lower_builtin(placeholder, types.VarArg(types.Any))(call)


def entrance(name: str, kernel: Any) -> ir.Module:
    """`PyObject *name(PyObject *arguments)`, on nothing but Python's stable ABI.

    It returns a complaint as a string, since numba redefines the symbols of Python's exceptions.
    """
    context, signature = kernel.target_context, kernel.signature
    module = context.create_module(name)
    function = ir.Function(module, ir.FunctionType(POINTER, [POINTER]), name)
    builder = ir.IRBuilder(function.append_basic_block())
    reader = _Reader(context, builder)
    arguments = reader.items(function.args[0], signature.args)

    thread = _call(builder, "PyEval_SaveThread", POINTER)
    body = context.declare_function(module, kernel.fndesc)
    status, result = context.call_conv.call_function(
        builder, body, signature.return_type, signature.args, arguments
    )
    _call(builder, "PyEval_RestoreThread", ir.VoidType(), thread)
    reader.refuse(status.is_error, "ran out of memory, or was given arrays that do not fit")
    if signature.return_type == types.none:
        reader.answer("")
    else:
        reader.answer("d", result)
    return module


class _Reader:
    """Writes the code that checks Python's objects, and turns them into numba's values."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder
        self._python = context.get_python_api(builder)

    def answer(self, form: str, *values: Any) -> None:
        kind = ir.FunctionType(POINTER, [POINTER], var_arg=True)
        build = cgutils.get_or_insert_function(self._builder.module, kind, "Py_BuildValue")
        self._builder.ret(self._builder.call(build, [self._text(form), *values]))

    def refuse(self, condition: Any, complaint: str) -> None:
        with self._builder.if_then(condition, likely=False):
            self._python.err_clear()
            self.answer("s", self._text(complaint))

    def items(self, source: Any, kinds: Any) -> list[Any]:
        count = self._python.tuple_size(source)
        self._expect(count, SIZE(len(kinds)), f"a tuple of {len(kinds)}")
        return [
            self._value(self._python.tuple_getitem(source, i), kind) for i, kind in enumerate(kinds)
        ]

    def _value(self, source: Any, kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return self._context.make_tuple(self._builder, kind, self.items(source, kind))
        if isinstance(kind, types.Array):
            return self._array(source, kind)
        number = self._python.float_as_double(source)
        self._expect(self._python.err_occurred(), POINTER(None), "a number")
        if kind == types.float64:
            return number
        return self._builder.fptoui(number, self._context.get_value_type(kind))

    def _array(self, source: Any, kind: Any) -> Any:
        builder, wanted = self._builder, f"a contiguous array of floats with {kind.ndim} axes"
        view = cgutils.alloca_once(builder, BUFFER)
        failed = _call(
            builder, "PyObject_GetBuffer", INT, source, view, INT(CONTIGUOUS_WITH_FORMAT)
        )
        self._expect(failed, INT(0), wanted)
        data, axes, form, sizes = (
            builder.load(cgutils.gep_inbounds(builder, view, 0, field))
            for field in (DATA, AXES, FORMAT, SHAPE)
        )
        # The caller's tuple keeps the array alive, and numpy keeps what the view points to.
        _call(builder, "PyBuffer_Release", ir.VoidType(), view)
        self._expect(axes, INT(kind.ndim), wanted)
        self._expect(builder.load(form), ir.IntType(8)(ord("d")), wanted)
        shape = [builder.load(cgutils.gep(builder, sizes, axis)) for axis in range(kind.ndim)]
        strides = [SIZE(8)]
        for size in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        array = self._context.make_array(kind)(self._context, builder)
        populate_array(array, builder.bitcast(data, array.data.type), shape, strides, SIZE(8), None)
        return array._getvalue()

    def _expect(self, found: Any, right: Any, wanted: str) -> None:
        self.refuse(self._builder.icmp_unsigned("!=", found, right), f"needs {wanted}")

    def _text(self, text: str) -> Any:
        return self._context.insert_const_string(self._builder.module, text)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)
