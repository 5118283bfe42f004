"""Terminating C programs of any size, each growing in one direction.

In each, the loops need invariants, summaries or a lexicographic argument, so that the cheapest
pass cannot settle them alone.
"""

from collections.abc import Callable

INPUT = "__VERIFIER_nondet_int()"


def program(functions: list[str], body: list[str]) -> str:
    start = [f"int n = {INPUT}, step = {INPUT};", "if (step < 1) return 0;"]
    main = ["int main(void) {", *start, *body, "return 0;", "}"]
    return "\n".join(["extern int __VERIFIER_nondet_int(void);", *functions, *main, ""])


def many_functions(size: int) -> str:
    """Independent functions, each with a loop in two phases and a subtractive gcd."""
    functions = [
        f"""int f{k}(int x, int y, int a, int b) {{
          while (x >= {k}) {{ x += y; y--; }}
          if (a <= 0 || b <= 0) return 0;
          while (a != b) if (a > b) a -= b; else b -= a;
          return a;
        }}"""
        for k in range(size)
    ]
    return program(functions, [f"f{k}(n, step, {INPUT}, {INPUT});" for k in range(size)])


def loop_sequence(size: int) -> str:
    """Loops in a row that all rest on one test at the top."""
    return program([], [f"for (int i = {k}; i < n; i += step) {{}}" for k in range(size)])


def deep_nest(size: int) -> str:
    """Each loop starts from the counter of the loop around it."""
    starts = ["0", *(f"i{k}" for k in range(size))]
    heads = [f"for (int i{k} = {starts[k]}; i{k} < n; i{k} += step)" for k in range(size)]
    return program([], [*heads, "{}"])


def many_branches(size: int) -> str:
    """One loop whose counter every branch advances."""
    branches = [f"if ({INPUT} > {k}) i += 1; else i += {k % 7 + 2};" for k in range(size)]
    return program([], ["for (int i = 0; i < n; i += step) {", *branches, "}"])


def variable_steps(size: int) -> str:
    """One loop in which each branch may take a step whose sign is tested before it."""
    branches = [f"if ({INPUT} > 0) n -= step;" for _ in range(size)]
    return program([], ["while (n > 0) {", *branches, "n--;", "}"])


def state_machine(size: int) -> str:
    """A switch over the fields of a struct. Each case uses up its own, and refills the next."""
    fields = " ".join(f"int f{k};" for k in range(size + 1))
    cases = [
        f"case {k}: if (s->f{k} <= 0) return; s->f{k} -= step; s->f{k + 1} = {INPUT}; break;"
        for k in range(size)
    ]
    loop = [f"for (;;) switch ({INPUT}) {{", *cases, "default: return;", "}"]
    functions = [f"struct state {{ {fields} }};", "void run(struct state *s, int step) {", *loop, "}"]
    return program(functions, ["struct state s = { n };", "run(&s, step);"])


def many_variables(size: int) -> str:
    """One loop that updates and tests many variables."""
    declarations = [f"int v{k} = {INPUT};" for k in range(size)]
    updates = [f"if (v{k} > v{(k + 1) % size}) v{k} -= i; else v{k} += {k};" for k in range(size)]
    return program([], [*declarations, "for (int i = 0; i < n; i += step) {", *updates, "}"])


def call_chain(size: int) -> str:
    """Each function loops, and hands its stride on to the next."""
    loop = "for (int i = 0; i < n; i += step) {}"
    functions = [f"void f0(int n, int step) {{ {loop} }}"]
    for k in range(1, size):
        functions.append(f"void f{k}(int n, int step) {{ {loop} f{k - 1}(n + 1, step); }}")
    return program(functions, [f"f{size - 1}(n, step);"])


def array_size(size: int) -> str:
    """A matrix product in the style of PolyBench; only the arrays grow."""
    arrays = f"double a[{size}][{size}], b[{size}][{size}], c[{size}][{size}];"
    loops = [f"for (int {v} = 0; {v} < {size}; {v}++)" for v in "ijk"]
    return program([arrays], [*loops, "c[i][j] += a[i][k] * b[k][j];"])


# Each shape with its usual size.
SHAPES: list[tuple[Callable[[int], str], int]] = [
    (many_functions, 100),
    (loop_sequence, 100),
    (deep_nest, 6),
    (many_branches, 100),
    (variable_steps, 100),
    (state_machine, 100),
    (many_variables, 100),
    (call_chain, 100),
    (array_size, 1000),
]
