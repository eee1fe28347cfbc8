"""Synthetic web traffic, as varied as a real site's, written in each format."""

import csv
import io
import json
import random
from datetime import UTC, datetime, timedelta
from itertools import accumulate

START = datetime(2025, 3, 1, tzinfo=UTC)
_WORDS = "shop cart item blog static api v2 user search img café zürich docs feed login".split()  # noqa: SIM905
_MESSAGES = [
    "served {} bytes in {} ms",
    "cache miss for key k{}, fetched from origin-{}",
    'upstream said "try again" after {} of {} tries',
    "session {:x} of user {} renewed",
    "Zahlung {} bestätigt, Gebühr {} €",
]


def zipf(values, n, rng):
    weights = accumulate(1 / rank for rank in range(1, len(values) + 1))
    return rng.choices(values, cum_weights=list(weights), k=n)


def traffic(n):
    """Requests for 100,000 paths from 50,000 clients, at about 50 a second."""
    rng = random.Random(0)
    plain = [word for word in _WORDS if word.isascii()]
    paths = [
        "/" + "/".join(rng.choices(plain, k=rng.randint(1, 4))) + f"/{number:x}"
        for number in range(100_000)
    ]
    clients = [".".join(str(rng.randrange(1, 255)) for _ in range(4)) for _ in range(50_000)]
    browser = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Synthetic/{}"
    agents = [rng.choice([browser, browser, "curl/8.{}"]).format(n) for n in range(900)]
    drawn = (zipf(values, n, rng) for values in (paths, clients, agents, _MESSAGES, paths))
    time = START
    for path, client, agent, message, referrer in zip(*drawn, strict=True):
        time += timedelta(seconds=rng.expovariate(50))
        yield {
            "time": time.isoformat(timespec="microseconds"),
            "client": client,
            "method": rng.choice(["GET"] * 9 + ["POST"]),
            "path": path,
            "status": rng.choices([200, 304, 404, 503], [85, 7, 6, 2])[0],
            "size": int(rng.lognormvariate(8, 2)),
            "referrer": rng.choice([None, "https://shop.example" + referrer]),
            "agent": agent,
            "msg": message.format(rng.randrange(10**6), rng.randrange(1000)),
            "city": rng.choice(_WORDS),
            "seconds": round(rng.expovariate(20), 4),
        }


def access(row):
    time = datetime.fromisoformat(row["time"]).strftime("%d/%b/%Y:%H:%M:%S +0000")
    entry = '{client} - - [{0}] "{method} {path} HTTP/1.1" {status} {size} "{1}" "{agent}"\n'
    return entry.format(time, row["referrer"] or "-", **row)


def json_line(row):
    size = row["size"]
    more = {"level": "info", "cached": size % 3 == 0, "user": size % 997 or None, "tags": ["web"]}
    more |= {"host": f"web-{size % 12}", "pid": size % 30_000, "trace": f"{hash((size,)):x}"}
    more |= {"error": None, "geo": {"lat": size % 90 + 0.5, "zone": "eu"}}
    return json.dumps(row | more, ensure_ascii=False, separators=(",", ":")) + "\n"


def csv_row(row):
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerow(row.values())
    return out.getvalue()


def logfmt(row):
    def spelled(cell):
        return json.dumps(cell, ensure_ascii=False) if " " in str(cell) else cell

    return " ".join(f"{name}={spelled(cell)}" for name, cell in row.items() if cell) + "\n"


def behind_cri(row):
    return f"{row['time']} stdout F {json_line(row)}"


def in_docker(row):
    line = {"log": access(row), "stream": "stdout", "time": row["time"]}
    return json.dumps(line, separators=(",", ":")) + "\n"


def write(path, rows, line, n_bytes, head="", encoding="utf-8"):
    """The rows again and again, up to about this size."""
    text = "".join(map(line, rows)).encode(encoding)
    with open(path, "wb") as file:
        file.writelines([head.encode(), *[text] * max(1, round(n_bytes / len(text)))])
    return path
