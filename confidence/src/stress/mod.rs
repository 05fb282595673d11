//! Looking for a run that breaks a claim, and making that run simple.

mod claims;
mod conservation;
mod generate;
mod search;
mod shrink;

pub(crate) use claims::{Breach, Claim, Claims, Tested};
pub(crate) use conservation::{Conservation, named};
pub(crate) use search::{Hunt, Search, evidence};
pub(crate) use shrink::{Message, events, messages, shrink};
