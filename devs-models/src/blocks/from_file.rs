//! Blocks as components of model files.

use devs_core::Component;

use super::varying::NAMES;
use super::{Sink, Source, Station};
use crate::file::BlockSettings;

pub(crate) const KINDS: &[&str] = &["source", "sink", "station"];

pub(crate) fn from_file(kind: &str, s: &mut BlockSettings) -> Option<Component> {
    match kind {
        "source" => {
            let interarrival = s.require("interarrival").and_then(|item| s.delay(&item, &NAMES))?;
            Some(s.add(Source::new(interarrival)))
        }
        "station" => {
            let service = s.require("service").and_then(|item| s.delay(&item, &NAMES));
            let servers = s.get("servers").and_then(|item| s.whole(&item, 1..=1_000_000));
            Some(s.add(Station::new(service?).servers(servers.unwrap_or(1) as _)))
        }
        _ => Some(s.add(Sink::new())),
    }
}
