"""Small polynomial models."""

from clusdp.converters.polynomial import Model


def lower_bound(f, on=(), **options):
    model = Model()
    t = model.free("t")
    model.maximise(t)
    model.constrain_nonnegative(f - t, on, **options)
    return model
