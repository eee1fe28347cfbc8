"""Tables with quotes of every kind: doubled, backslashed, stray, and around line breaks."""

from tests.fuzz.differences import compare

PIECES = ["a", "b", "é", " ", '"', '"', '""', "\\", '\\"', "\n", "\r\n", ",", "\t", "x" * 13, "k1"]


def some_cell(rng):
    text = "".join(rng.choices(PIECES, k=rng.choice([0, 1, 1, 2, 3, 6])))
    doubled = text.replace('"', '""')
    backslashed = text.replace("\\", "\\\\").replace('"', '\\"')
    bare = "".join(character for character in text if character not in ",\t\r\n")
    forms = ["a", f'"{doubled}"', f'"{backslashed}"', f"5{bare}", f'"{text}"', text]
    return rng.choices(forms, [30, 30, 10, 10, 1, 1])[0]


def check(rng, folder):
    name, separator = rng.choice([("a.csv", ","), ("a.csv", ", "), ("a.tsv", "\t")])
    n_columns = rng.randint(1, 3)
    head = [[f"k{n}" for n in range(n_columns)], *[["w"] * n_columns] * rng.choice([5, 120])]
    rows = [[some_cell(rng) for _ in range(n_columns)] for _ in range(rng.choice([2, 4, 12]))]
    text = rng.choice(["\n", "\r\n"]).join(map(separator.join, head + rows))
    encoding = rng.choice(["utf-8", "utf-8", "latin-1"])
    (folder / name).write_bytes(text.encode(encoding) + rng.choice([b"", b"\n"]))
    field = rng.choice([*head[0], 1, None, tuple(head[0])])
    options = {"encoding": encoding} if rng.random() < 0.3 else {}
    compare(folder / name, {"field": field}, options, rng)
