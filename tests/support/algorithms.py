"""A value for each argument that some algorithm requires, for tests that go through the whole catalogue."""

from tightknit._catalog import describe

# They suit the people of `support.jobs`.
REQUIRED = {
    "sizes": 4,
    "gamma": 0.9,
    "min_size": 3,
    "min_probability": 0.2,
    "min_chi_square": 0.1,
    "k": 3,
    "clusters": 2,
    "motif": "(:Person)-[:KNOWS]-(:Person)",
}
# Without these, small graphs give nothing.
LENIENT = {"enriched_cliques": {"max_adjusted_p_value": 1}}


def required_arguments(algorithm, **instead):
    names = [each.name for each in describe(algorithm).parameters if each.required]
    return {name: (REQUIRED | instead)[name] for name in names} | LENIENT.get(algorithm, {})


def as_flags(arguments):
    return [word for name, value in arguments.items() for word in ("--" + name.replace("_", "-"), value)]
