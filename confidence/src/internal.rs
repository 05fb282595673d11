//! What the command line needs beyond the public interface. Any release may change it.

pub use crate::attest::TuringKey;
pub use crate::catalogue::{CATEGORIES, Listing, STAGES, listings};
pub use crate::cluster::{Slurm, Task};
pub use crate::compare::{
    Baseline, Changes, Comparison, Competitor, Difference, WeightSensitivity,
};
pub use crate::data::{Aggregate, Candidate, DataFile, Fitting, Observations, Ranking};
pub use crate::diagram::Diagram;
pub use crate::mutate::result::{Fate, Miss};
pub use crate::plan::Plan;
pub use crate::report::answer::{asked, settings_of, standing, tally, target_line};
pub use crate::report::text::percent;
pub use crate::run::digest::{Digest, Estimate};
pub use crate::run::exercise::Exercise;
pub use crate::run::runner::{MOST_REPLICATIONS, Run};
pub use crate::run::settings::{from_flags, parse_value};
pub use crate::run::stepper::{Halt, Stepper};
pub use crate::trace::{Filter, Format, Label, Trace};
pub use crate::words::rounded;
