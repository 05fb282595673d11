//! The M/M/1 queue as a bare loop over a heap: the floor for any kernel.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::peer::exponential;
use crate::workload::Sample;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Arrival,
    Departure,
}

pub(crate) fn queue(until: f64) -> Sample {
    let mut interarrival = exponential("arrivals.interarrival", 0.8);
    let mut service = exponential("teller.service", 1.0);
    // Floats that are not negative sort as their bits do.
    let at = |time: f64, event| Reverse((time.to_bits(), event));
    Sample::of(BinaryHeap::new, |heap| {
        let (mut customers, mut served) = (VecDeque::new(), 0);
        heap.push(at(interarrival(), Event::Arrival));
        while let Some(Reverse((bits, event))) = heap.pop() {
            let now = f64::from_bits(bits);
            let starts_service = match event {
                _ if now > until => break,
                Event::Arrival => {
                    heap.push(at(now + interarrival(), Event::Arrival));
                    customers.push_back(now);
                    customers.len() == 1
                }
                Event::Departure => {
                    std::hint::black_box(customers.pop_front());
                    served += 1;
                    !customers.is_empty()
                }
            };
            if starts_service {
                heap.push(at(now + service(), Event::Departure));
            }
        }
        served
    })
}
