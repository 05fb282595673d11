"""Writes visits.csv: a synthetic record of 20 mornings at a desk with two clerks.

It is saved as a German spreadsheet would save it, and one start time is mistyped on purpose.
"""

import random
from pathlib import Path

OPENS, CLOSES = 9 * 3600, 10 * 3600
MISTYPED_ROW = 17
rng = random.Random(1)


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


rows: list[str] = []
for day in range(1, 21):
    free = [0.0, 0.0]
    arrival = OPENS + rng.expovariate(1 / 90)
    while arrival <= CLOSES:
        free.sort()
        start = max(arrival, free[0])
        free[0] = start + rng.gammavariate(3, 40)
        typed = start - 600 if len(rows) == MISTYPED_ROW else start
        times = ";".join(clock(round(time)) for time in (arrival, typed, free[0]))
        rows.append(f"{day:02}.03.2025;{times}")
        arrival += rng.expovariate(1 / 90)

lines = ["Ticket desk, synthetic data", "", "Day;Arrival;Start;End", *rows, ""]
Path(__file__).with_name("visits.csv").write_text("\n".join(lines))
