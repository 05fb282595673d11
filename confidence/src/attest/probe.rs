//! A model's behaviour, as the traces of fixed runs. Rust code has no text to compare.

use devs_core::{Error, Event, Model, Observer, RandomSource, Simulator, Time, Value};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::fingerprint::{digest, shortened};

/// Never the frame's or the flag's: another seed is not another model.
const SEED: u64 = 1;
const STEPS: usize = 10_000;
const MOST_EVENTS: usize = 200_000;
/// Runs on shuffled and nudged inputs, which reach what no check asks about.
const VARIATIONS: u64 = 32;
const STEPS_OF_A_VARIATION: usize = 500;

/// Inputs in order of time: each a time, a port and a value.
pub(super) type Script = Vec<(f64, String, Value)>;

/// A digest of all that can be observed without input, under `scripts`, and under variations.
pub(super) fn behaviour(model: &Model, scripts: &[Script]) -> Result<String, Error> {
    let simulator = model.simulator().seed(SEED).probe_everything().build()?;
    let mut runs = vec![(Script::new(), STEPS)];
    runs.extend(scripts.iter().map(|script| (script.clone(), STEPS)));
    let pieces = [scripts, &guesses(model, scripts)].concat();
    runs.extend((0..VARIATIONS).map(|index| (variation(&pieces, index), STEPS_OF_A_VARIATION)));
    let trace = |(index, (script, steps)): (usize, &(Script, usize))| {
        trace(&simulator, index as u64, script, *steps)
    };
    Ok(digest(&runs.par_iter().enumerate().map(trace).collect::<String>()))
}

/// Plain values for the ports that no script uses.
fn guesses(model: &Model, scripts: &[Script]) -> Vec<Script> {
    let mut guesses = Vec::new();
    let mut ports: Vec<_> = model.root().inputs().collect();
    ports.retain(|port| scripts.iter().flatten().all(|(_, used, _)| used != port.name()));
    ports.sort_by_key(|port| port.name());
    for port in ports {
        let plain = [0.into(), 1.into(), 10.into(), 1000.into(), true.into(), Value::Null];
        let accepted = plain.into_iter().filter(|value| port.accepts(value).is_ok()).take(4);
        let gaps = [0.5, 2.0, 10.0, 60.0].into_iter().zip(accepted);
        guesses.extend(gaps.map(|(gap, value)| vec![(gap, port.name().to_owned(), value)]));
    }
    guesses
}

/// A few pieces end to end, with some inputs left out and some numbers nudged.
fn variation(pieces: &[Script], index: u64) -> Script {
    let mut random = RandomSource::new(SEED, index, "fingerprint");
    let (mut script, mut start) = (Script::new(), 0.0);
    for _ in 0..6 {
        let Some(piece) = pieces.get(random.below(pieces.len())) else { break };
        for (time, port, value) in piece {
            let value = match (random.below(12), value.as_number()) {
                (0, _) => continue,
                (1, Some(number)) => (number + 1.0).into(),
                (2, Some(number)) if number >= 1.0 => (number - 1.0).into(),
                (3, Some(number)) => (number * 2.0).into(),
                _ => value.clone(),
            };
            script.push((start + time, port.clone(), value));
        }
        start += piece.last().map_or(0.0, |(time, ..)| *time) * (1 + random.below(3)) as f64;
    }
    script
}

fn trace(simulator: &Simulator, replication: u64, script: &Script, steps: usize) -> String {
    let mut run = simulator.start(replication);
    for (time, port, value) in script {
        // What a port refuses is simply not sent.
        let _ = Time::new(*time).and_then(|time| run.inject(time, port, value));
    }
    let mut hashes = Hashes { by_probe: vec![Sha256::new(); simulator.probes().len()], events: 0 };
    let mut lines = Vec::new();
    for _ in 0..steps {
        match run.step(&mut hashes) {
            Ok(Some(_)) if hashes.events < MOST_EVENTS => {}
            Ok(_) => break,
            // Its text may hold a line number, which a comment would move.
            Err(failure) => {
                lines.push(format!("broke in {:?} at {}", failure.component(), failure.time()));
                break;
            }
        }
    }
    let probes = simulator.probes().iter().zip(hashes.by_probe);
    lines.extend(probes.map(|(probe, hash)| format!("{} {}", probe.path, shortened(hash))));
    lines.sort();
    digest(&lines.join("\n"))
}

/// One hash for each probe, so that the order in which things are declared does not matter.
struct Hashes {
    by_probe: Vec<Sha256>,
    events: usize,
}

impl Observer for Hashes {
    fn event(&mut self, event: &Event) {
        self.events += 1;
        let hash = &mut self.by_probe[event.probe.index()];
        hash.update(event.time.ticks().to_le_bytes());
        match &event.value {
            Value::Number(number) => hash.update(number.to_le_bytes()),
            other => hash.update(other.to_string()),
        }
    }
}
