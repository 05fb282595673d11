//! The JSON that a program reads from standard input and writes to standard output.

use devs_core::{Problem, Time, Value};
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::json;

use crate::run::{Request, Response};

const FORMAT: u32 = 1;

pub(super) fn request(request: &Request) -> Vec<u8> {
    let parameters: IndexMap<_, _> =
        request.settings.iter().map(|(name, it)| (name, &it.value)).collect();
    let inputs = request.inputs.iter();
    let inputs =
        inputs.map(|it| json!({ "time": it.time.units(), "port": &*it.port, "value": it.value }));
    let request = json!({
        "format": FORMAT,
        "parameters": parameters,
        "seed": seed(request.seed, request.replication),
        "replication": request.replication,
        "inputs": inputs.collect::<Vec<_>>(),
        "until": request.until.map(Time::units),
        "observe": request.observations,
    });
    format!("{request}\n").into_bytes()
}

/// A seed of 31 bits, which any language's generator takes. No two replications share one.
fn seed(seed: u64, replication: u64) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let start = (seed ^ (seed >> 32)).wrapping_mul(ODD) >> 33;
    start.wrapping_add(replication.wrapping_mul(ODD)) % (1 << 31)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Answer {
    format: u32,
    #[serde(default)]
    events: IndexMap<String, Vec<(f64, Value)>>,
    #[serde(default)]
    levels: IndexMap<String, Vec<(f64, Value)>>,
    #[serde(default)]
    outputs: Vec<Output>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Output {
    time: f64,
    port: String,
    #[serde(default)]
    value: Value,
}

pub(super) fn response(bytes: &[u8]) -> Result<Response, Problem> {
    let unusable =
        |cause: String| Problem::new(format!("gave an answer that cannot be used: {cause}"));
    let text =
        devs_lang::file::decode("its output", bytes).map_err(|it| unusable(it.to_string()))?;
    let answer: Answer = serde_json::from_str(&text).map_err(|cause| {
        let start: String = text.trim_start().chars().take(60).collect();
        unusable(format!("{cause}; it starts {start:?}"))
            .help("print one JSON object on standard output, and all else on standard error")
    })?;
    if answer.format != FORMAT {
        return Err(unusable(format!("its format is {}, not {FORMAT}", answer.format)));
    }
    let at = |time: f64, name: &str| {
        Time::new(time).map_err(|cause| unusable(format!("in `{name}`, {cause}")))
    };
    let mut response = Response::new();
    for (name, points) in answer.events {
        if answer.levels.contains_key(&name) {
            return Err(unusable(format!("`{name}` is under both `events` and `levels`")));
        }
        response.declare(&name);
        for (time, value) in points {
            response.event(at(time, &name)?, &name, value);
        }
    }
    for (name, points) in answer.levels {
        if points.is_empty() {
            return Err(unusable(format!("the level `{name}` has no starting value")));
        }
        for (time, value) in points {
            response.level(at(time, &name)?, &name, value);
        }
    }
    for Output { time, port, value } in answer.outputs {
        response.output(at(time, &port)?, &port, value);
    }
    Ok(response)
}
