"""Damaged and hostile line files. `tests/benchmarks/fuzz_line_files.py` runs many more of them."""

import re

VALUES = [
    *("0", "-1", "1e308", "-1e-320", "nan", "inf", "true", "1" + "0" * 400, "0x" + "f" * 5000),
    *(
        '""',
        '" "',
        '"nan"',
        '"1e999 V"',
        '"5 kV"',
        '"battery"',
        '"source"',
        '"current"',
        '"a\\nb"',
        '"s^9^9"',
    ),
    *("[]", "[1, [2]]", "[{}]", "{}", "{ a = 1 }", "1979-05-27", "07:32:00", '"""', "'"),
]
KEYS = [
    *("format", "voltage", "tolerance", "cable", "section", "left", "source", "converter", "sensor", "bus"),
    *("name", "kind", "from", "to", "position", "skin", "bandwidth", "clock", "column", "admittance"),
    *("parameters", "esr", "a.b", '"a\\nb"'),
]
# For a size, a text on which a careless pattern or the TOML parser would take quadratic time.
SLOW_TEXTS = {
    "dotted key": lambda n: "a." * n + "b = 1",
    "dotted header": lambda n: "[" + "'a'." * n + "b]",
    "escaped quotes": lambda n: '"' + '\\"' * n,
    "triple quotes": lambda n: '"""' + '""\\"' * n,
    "apostrophes": lambda n: "'''a''\n" * n,
    "brackets": lambda n: "voltage = " + "[" * n,
    "inline tables": lambda n: "voltage = " + "{a=" * n,
    "spaces": lambda n: "x = 1\n" + " " * n + "\n#" + "[" * n,
    "combining marks": lambda n: "'" + "\u0301\u0323" * n + "' = 1",
    "long key": lambda n: "voltag" * n + " = 1",
    "long value": lambda n: "format = 2\nvoltage = '" + "1" * n + " V'",
    "many keys": lambda n: "".join(f"k{i}.a = 1\n" for i in range(n // 4)),
    "many tables": lambda n: "format = 2\n" + "[[cable]]\n" * (n // 2),
    "fences": lambda n: "```a`\n" * n,
}


def mutations(text, random, count):
    """Copies of a file with one to three lines changed, swapped, added or cut."""
    lines = [line for line in text.splitlines() if line and not line.startswith("#")]
    for _ in range(count):
        changed = list(lines)
        for _ in range(random.randint(1, 3)):
            row = random.randrange(len(changed))
            line, cut = changed[row], random.randrange(len(changed[row]) + 1)
            changed[row] = random.choice(
                [
                    re.sub("=.*", lambda _: f"= {random.choice(VALUES)}", line),
                    re.sub("=.*", lambda _: f"= {random.choice(VALUES)}", line),
                    re.sub(r"\w+", lambda _: random.choice(KEYS), line, count=1),
                    f"{line}\n{random.choice(KEYS)} = {random.choice(VALUES)}",
                    line[:cut]
                    + chr(random.choice([0, 9, 13, 34, 46, 92, 0xA0, 0x2212, 0xFEFF]))
                    + line[cut:],
                    random.choice(lines),
                    line[:cut],
                    "",
                ]
            )
        yield "\n".join(changed)
