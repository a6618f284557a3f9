"""Section 2.1: properties of the restricted value functions z_k."""

from collections.abc import Iterator

from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import unit, up_to


@claim(
    "elementary",
    "Prop. 1",
    symbols="(1) z_k(a_j) ≥ c_j for j ≤ k; (2) u ≤ v ⇒ z_k(u) ≤ z_k(v); "
    "(3) z_k(u) + z_k(v) ≤ z_k(u + v) inside the box",
    parts=["1", "2", "3"],
    needs=["a_j <= b"],
)
def basic_properties(facts: Facts) -> Iterator[Case]:
    """z_k is worth at least c_j at each of its columns, never falls, and is superadditive."""
    units = [unit(i, facts.m) for i in range(1, facts.m + 1)]
    steps = [(u, u + e) for u in facts.box for e in units if u + e in facts.box]
    sums = [(u, v, u + v) for u in facts.box for v in up_to(facts.b - u) if tuple(u) <= tuple(v)]
    for layer in facts.layers:
        k, z = layer.k, layer.z
        for j, a, c in layer.columns:
            yield Case(z(a) >= c, "1", k=k, j=j)
        for u, v in steps:
            yield Case(z(u) <= z(v), "2", k=k, u=u, v=v)
        for u, v, total in sums:
            yield Case(z(u) + z(v) <= z(total), "3", trivial=not any(u), k=k, u=u, v=v)


@claim(
    "IPCS",
    "Prop. 2",
    symbols="x* ∈ opt_k(β), x ≤ x* ⇒ z_k(Ax) = c·x and z_k(Ax) + z_k(β − Ax) = z_k(β)",
)
def complementary_slackness(facts: Facts) -> Iterator[Case]:
    """Any portion of an optimal solution is optimal for what it uses, and so is the rest."""
    for layer in facts.layers:
        z = layer.z
        for beta in facts.box:
            for x in dict.fromkeys(x for best in layer.optima(beta) for x in up_to(best)):
                used = layer.usage(x)
                holds = z(used) == layer.value(x) and z(used) + z(beta - used) == z(beta)
                yield Case(holds, trivial=not any(x), k=layer.k, beta=beta, x=x)


@claim("nondecreasingbetweeniterations", "Lemma 1", symbols="z_{k−1}(β) ≤ z_k(β)")
def more_columns_never_hurt(facts: Facts) -> Iterator[Case]:
    """Adding a variable never lowers the value."""
    for layer in facts.layers:
        for beta in facts.box:
            before = layer.previous.z(beta)
            yield Case(before <= layer.z(beta), trivial=before == 0, k=layer.k, beta=beta)


@claim("notOptimal", "Lemma 2", symbols="Ax ≤ b and S_k(c·x) empty ⇒ x ∉ opt_k(Ax)")
def unattained_values_are_not_optimal(facts: Facts) -> Iterator[Case]:
    """A solution whose value z_k never takes is not optimal even for what it uses."""
    for layer in facts.layers:
        for x in layer.solutions:
            if layer.value(x) not in layer.levels:
                yield Case(x not in layer.optima(layer.usage(x)), k=layer.k, x=x)


@claim(
    "schaeferoriginal",
    "Prop. 3",
    symbols="x* ∈ opt_k(β), α = z_k(β), t ≤ x*_k. (1) z_k(β) = z_k(β − t a_k) + z_k(t a_k) = "
    "z_{k−1}(β − x*_k a_k) + c_k x*_k; x* − t e_k ∈ opt_k(β − t a_k); z_k(β − t a_k) = α − t c_k. "
    "(2) β − x*_k a_k ∈ S_{k−1}(α − c_k x*_k). (3) S_{k−1}(α) empty ⇒ x*_k > 0",
    parts=["1", "2", "3"],
)
def removing_the_last_column(facts: Facts) -> Iterator[Case]:
    """Taking copies of the last column out of an optimum leaves an optimum, and a level that
    the earlier columns never reach needs the last one."""
    for layer in facts.layers:
        k, z, a, c, previous = layer.k, layer.z, layer.a, layer.c, layer.previous
        for beta in facts.box:
            alpha = z(beta)
            for x in layer.optima(beta):
                copies = x[k - 1]
                rest = beta - copies * a
                for t in range(copies + 1):
                    less = beta - t * a
                    holds = (
                        alpha == z(less) + z(t * a) == previous.z(rest) + c * copies
                        and (*x[:-1], copies - t) in layer.optima(less)
                        and z(less) == alpha - t * c
                    )
                    yield Case(holds, "1", trivial=t == 0, k=k, beta=beta, x=x, t=t)
                on_level = rest in previous.levels.get(alpha - c * copies, ())
                yield Case(on_level, "2", trivial=copies == 0, k=k, beta=beta, x=x)
                if alpha not in previous.levels:
                    yield Case(copies > 0, "3", k=k, beta=beta, x=x)
