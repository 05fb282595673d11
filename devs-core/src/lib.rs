//! A fast DEVS simulation kernel with typed ports and exact time.

mod distribution;
mod error;
mod time;
mod unit;
mod value;

pub use distribution::Distribution;
pub use error::{Error, Location, Problem};
pub use time::Time;
pub use unit::Unit;
pub use value::{Record, Text, Value};
