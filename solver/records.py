"""Frozen data classes and named tuples that cost little to define.

Importing `dataclasses` and compiling its methods takes a sixth of a small solve. Records share
their methods, and turn to that module only when somebody asks for their fields or their signature.
So its `replace`, `fields` and `asdict` work on them, and so does subclassing.

`typing.NamedTuple` compiles each annotation, which takes another tenth. Ours leaves them as text.
"""

from __future__ import annotations

import sys
from collections import namedtuple
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform

_Record = TypeVar("_Record")
_REQUIRED: Any = object()

if TYPE_CHECKING or sys.version_info >= (3, 14):  # which keeps annotations in another way
    from typing import NamedTuple as NamedTuple
else:

    class _NamedTupleType(type):
        def __new__(cls, name, bases, body):
            fields = list(body["__annotations__"])
            defaults = [body.pop(one) for one in fields if one in body]
            made = namedtuple(name, fields, defaults=defaults)
            for key, value in body.items():
                setattr(made, key, value)
            return made

    NamedTuple = type.__new__(_NamedTupleType, "NamedTuple", (), {})


class _Field:
    def __init__(
        self,
        default: Any = _REQUIRED,
        default_factory: Callable[[], Any] = _REQUIRED,
        init: bool = True,
        compare: bool = True,
    ) -> None:
        self.default, self.default_factory = default, default_factory
        self.init, self.compare = init, compare


def field(
    *,
    default: Any = _REQUIRED,
    default_factory: Callable[[], Any] = _REQUIRED,
    init: bool = True,
    compare: bool = True,
) -> Any:
    return _Field(default, default_factory, init, compare)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[_Record]) -> type[_Record]:
    """As `dataclass(frozen=True)`, but an inherited `__repr__` stays."""
    made: Any = cls
    fields = dict(getattr(cls, "_record_fields", {}))
    for name in cls.__annotations__:
        given = getattr(cls, name, _REQUIRED)
        fields[name] = one = given if isinstance(given, _Field) else _Field(given)
        if one.default is not _REQUIRED:
            setattr(cls, name, one.default)
        elif given is one:
            delattr(cls, name)
    made._record_fields = fields
    names = tuple(name for name, one in fields.items() if one.init)
    made.__match_args__ = names  # type: ignore[misc]
    made.__init__ = _initialiser(cls, names, fields)
    made.__eq__, made.__hash__, made.__replace__ = _equal, _hash, replace
    made.__setattr__ = made.__delattr__ = _refuse
    if made.__repr__ is object.__repr__:
        made.__repr__ = _repr
    for name in ("__dataclass_fields__", "__dataclass_params__", "__signature__"):
        setattr(cls, name, _FromDataclass(cls, name))
    return cls


def replace(one: _Record, /, **changes: Any) -> _Record:
    kind: Any = type(one)
    if "_record_fields" not in vars(kind):  # a user's subclass may have more fields
        import dataclasses

        return dataclasses.replace(one, **changes)  # type: ignore[type-var]
    values = vars(one)
    changed: _Record = kind(**{name: values[name] for name in kind.__match_args__} | changes)
    return changed


def _initialiser(
    cls: type, names: tuple[str, ...], fields: dict[str, _Field]
) -> Callable[..., None]:
    has_check = hasattr(cls, "__post_init__")

    def __init__(self: Any, /, *arguments: Any, **named: Any) -> None:
        if len(arguments) > len(names):
            raise TypeError(f"{cls.__name__}() takes at most {len(names)} arguments")
        values = vars(self)
        values.update(zip(names, arguments, strict=False))
        for name in names[len(arguments) :]:
            if (value := named.pop(name, fields[name].default)) is _REQUIRED:
                if (factory := fields[name].default_factory) is _REQUIRED:
                    raise TypeError(f"{cls.__name__}() is missing the argument {name!r}")
                value = factory()
            values[name] = value
        for name in named:
            fault = "multiple values for" if name in names else "an unexpected keyword"
            raise TypeError(f"{cls.__name__}() got {fault} argument {name!r}")
        if has_check:
            self.__post_init__()

    return __init__


def _compared(one: Any) -> tuple[Any, ...]:
    return tuple(getattr(one, name) for name, own in one._record_fields.items() if own.compare)


def _equal(one: object, other: object) -> Any:
    return _compared(one) == _compared(other) if type(one) is type(other) else NotImplemented


def _hash(one: object) -> int:
    return hash(_compared(one))


def _repr(one: Any) -> str:
    values = ", ".join(f"{name}={getattr(one, name)!r}" for name in one._record_fields)
    return f"{type(one).__qualname__}({values})"


def _refuse(one: Any, name: str, *value: object) -> None:
    if name in one._record_fields or "_record_fields" in vars(type(one)):
        from dataclasses import FrozenInstanceError

        raise FrozenInstanceError(f"cannot {'assign to' if value else 'delete'} field {name!r}")
    (object.__setattr__ if value else object.__delattr__)(one, name, *value)


class _FromDataclass:
    """An attribute of the true data class with the same fields, which its first use makes."""

    def __init__(self, cls: type, name: str) -> None:
        self._cls, self._name, self._value = cls, name, _REQUIRED

    def __get__(self, instance: object, owner: type) -> Any:
        if self._name == "__signature__" and owner is not self._cls:
            return None  # a subclass may have its own
        if self._value is _REQUIRED:
            self._value = self._made()
        return self._value

    def _made(self) -> Any:
        import dataclasses
        import inspect

        types: dict[str, Any] = {}
        for base in reversed(self._cls.__mro__):
            types |= inspect.get_annotations(base)
        fields = []
        for name, one in vars(self._cls)["_record_fields"].items():
            options = {key: value for key, value in vars(one).items() if value is not _REQUIRED}
            fields.append((name, types[name], dataclasses.field(**options)))
        twin = dataclasses.make_dataclass(self._cls.__name__, fields, frozen=True)
        is_signature = self._name == "__signature__"
        return inspect.signature(twin) if is_signature else getattr(twin, self._name)
