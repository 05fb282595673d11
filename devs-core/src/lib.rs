//! A fast DEVS simulation kernel with typed ports and exact time.

mod error;
mod time;
mod value;

pub use error::{Error, Location, Problem};
pub use time::Time;
pub use value::{Record, Text, Value};
