"""Runs that are broken off and resumed, beside the unbroken one."""


def bits_of(state):
    point = [part.fractions() for part in state.point]
    return state.iteration, state.precision, point, state.measures, state.assessment, state.step


def stop_at(iteration):
    return lambda state: state.iteration == iteration


def assert_resumes_anywhere(solve, *arguments, **options):
    """A chain of runs that each take one step sees the states of the unbroken run."""
    expected, seen = [], []
    whole = solve(*arguments, callback=lambda one: expected.append(bits_of(one)), **options)
    for _ in expected:
        states = []

        def one_step(state, states=states):
            states.append(bits_of(state))
            return len(states) == 2

        last = solve(*arguments, callback=one_step, checkpoint="ck", **options)
        seen += states[bool(seen) :]
    assert seen == expected
    assert (last.status, last.last_step) == (whole.status, whole.last_step)
    return whole
