"""Writes log.csv: a synthetic log of 20 days at a cash machine that keeps to the specification."""

import csv
import random
from pathlib import Path

PIN = 1234
COLUMNS = (
    "day opening inserted prompted pin_at pin pin_check amount_at amount paid_at cash returned"
)
rng = random.Random(1)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 2), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:05.2f}"


def visit(inserted: float, balance: int) -> tuple[dict[str, object], int]:
    """One customer's row, and the balance that they leave."""
    prompted = inserted + rng.uniform(1, 3) + rng.uniform(0.5, 1.5)
    pin_at = inserted + rng.randint(10, 30)
    pin = PIN if rng.random() < 0.85 else 4321
    pin_check = rng.uniform(1, 5)
    times = {"inserted": inserted, "prompted": prompted, "pin_at": pin_at}
    row: dict[str, object] = {"pin": pin, "pin_check": f"{pin_check:.2f}"}
    now = pin_at + pin_check
    if pin == PIN:
        times["amount_at"] = pin_at + rng.randint(15, 40)
        row["amount"] = amount = rng.choice([20, 50, 100, 200])
        now = times["amount_at"] + rng.uniform(2, 8)
        if amount <= balance:
            times["paid_at"] = now = now + rng.uniform(4, 10)
            row["cash"] = amount
            balance -= amount
        else:
            now += rng.uniform(0.5, 1.5)
    times["returned"] = now + rng.uniform(1, 3)
    return row | {name: clock(time) for name, time in times.items()}, balance


with Path(__file__).with_name("log.csv").open("w", newline="") as file:
    writer = csv.DictWriter(file, COLUMNS.split(), lineterminator="\n")
    writer.writeheader()
    for day in range(1, 21):
        left = opening = rng.choice([150, 300, 500])
        for hour in range(9, 14):
            entry, left = visit(3600 * hour + rng.randint(0, 3000), left)
            writer.writerow({"day": day, "opening": opening} | entry)
