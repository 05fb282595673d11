//! The kinds of check that are built in: one file each.

use crate::check::Kinds;

mod accuracy;
mod boundary;
mod case;
mod comparison;
mod consistency;
mod continuity;
mod declared;
mod degenerate;
mod dimensions;
mod direction;
mod engines;
mod exceptions;
mod experiment;
mod extremes;
pub(crate) mod fit;
mod invariant;
mod laws;
mod parameters;
mod regression;
mod review;
mod samples;
mod screen;
mod seeds;
mod series;
mod structure;
mod sweep;
mod temporal;
mod tolerance;
mod trace;
mod turing;
mod warmup;
mod wiring;

pub use accuracy::Accuracy;
pub use boundary::Boundary;
pub use case::{Acceptance, Case, Pattern};
pub use consistency::Consistency;
pub use continuity::Continuity;
pub use declared::Declared;
pub use degenerate::Degenerate;
pub use dimensions::Dimensions;
pub(crate) use dimensions::unit_of_measure;
pub use direction::Direction;
pub use engines::Engines;
pub use experiment::Experimental;
pub use extremes::Extremes;
pub use fit::Fit;
pub use invariant::Invariant;
pub use laws::Laws;
pub use parameters::Parameters;
pub use regression::Regression;
pub use review::Review;
pub use samples::SampleComparison;
pub use screen::Screen;
pub use seeds::Seeds;
pub use series::SeriesComparison;
pub use structure::Structure;
pub use temporal::Temporal;
pub use trace::Trace;
pub(crate) use turing::Samples;
pub use turing::Turing;
pub use warmup::Warmup;
pub use wiring::Wiring;

/// One line for each kind.
pub(crate) fn add_built_in(mut kinds: Kinds) -> Kinds {
    kinds = kinds.with::<Declared>();
    kinds = kinds.with::<Review>();
    kinds = kinds.with::<Turing>();
    kinds = kinds.with::<Case>();
    kinds = kinds.with::<Dimensions>();
    kinds = kinds.with::<Screen>();
    kinds = kinds.with::<SampleComparison>();
    kinds = kinds.with::<SeriesComparison>();
    kinds = kinds.with::<Warmup>();
    kinds = kinds.with::<Fit>();
    kinds = kinds.with::<Accuracy>();
    kinds = kinds.with::<Trace>();
    kinds = kinds.with::<Invariant>();
    kinds = kinds.with::<Temporal>();
    kinds = kinds.with::<Wiring>();
    kinds = kinds.with::<Direction>();
    kinds = kinds.with::<Consistency>();
    kinds = kinds.with::<Experimental>();
    kinds = kinds.with::<Structure>();
    kinds = kinds.with::<Boundary>();
    kinds = kinds.with::<Parameters>();
    kinds = kinds.with::<Extremes>();
    kinds = kinds.with::<Degenerate>();
    kinds = kinds.with::<Seeds>();
    kinds = kinds.with::<Continuity>();
    kinds = kinds.with::<Laws>();
    kinds = kinds.with::<Engines>();
    kinds = kinds.with::<Regression>();
    kinds
}

/// Reads `[low, high]`, of which one end may be infinite.
fn bounds(item: &devs_lang::toml::Item) -> Option<std::ops::RangeInclusive<f64>> {
    let ends = item.read::<[devs_lang::toml::Item; 2]>()?;
    let [low, high] = ends.map(|end| end.number_in(f64::NEG_INFINITY..=f64::INFINITY));
    match (low?, high?) {
        (low, high) if low > high => item.error("write [low, high], the low end first"),
        (low, high) if low.is_infinite() && high.is_infinite() => {
            item.error("no value could fall outside this range")
        }
        (low, high) => Some(low..=high),
    }
}
