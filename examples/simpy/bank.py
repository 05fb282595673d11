"""An M/M/1 queue in SimPy that answers the `command` protocol of devs."""

import json
import random
import sys
from collections.abc import Generator
from dataclasses import dataclass

import simpy

Points = list[tuple[float, float]]
Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Rates:
    """The parameters. One that is not listed here is an error, so a misspelt name shows."""

    arrival_rate: float = 0.8
    service_rate: float = 1.0


def simulate(rates: Rates, seed: int, until: float) -> tuple[Points, Points]:
    """Return each customer's wait, and the number present whenever it changes."""
    env = simpy.Environment()
    teller = simpy.Resource(env, capacity=1)
    # A stream for each purpose keeps runs under different settings comparable.
    arrivals = random.Random(f"arrivals {seed}")
    services = random.Random(f"services {seed}")
    waits: Points = []
    present: Points = [(0, 0)]

    def count(change: int) -> None:
        present.append((env.now, present[-1][1] + change))

    def customer() -> Process:
        arrived = env.now
        count(+1)
        with teller.request() as turn:
            yield turn
            waits.append((env.now, env.now - arrived))
            yield env.timeout(services.expovariate(rates.service_rate))
        count(-1)

    def source() -> Process:
        while True:
            yield env.timeout(arrivals.expovariate(rates.arrival_rate))
            env.process(customer())

    env.process(source())
    env.run(until)
    return waits, present


def main() -> None:
    request = json.load(sys.stdin)
    if request["until"] is None:
        sys.exit("this queue never ends by itself: give `until`")
    waits, present = simulate(Rates(**request["set"]), request["seed"], request["until"])
    answer = {
        "format": 1,
        "events": {"teller.wait": waits},
        "levels": {"teller.present": present},
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
