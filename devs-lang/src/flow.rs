//! How a component accounts for the entities that pass through it.

use devs_core::Text;

/// Attached to the description of a component that keeps count of entities, as blocks do.
///
/// It shows the states `created`, `entered`, `exited`, `lost`, `ended` and `present`, and at the
/// end of every instant `created + entered == exited + lost + ended + present`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Flow {
    /// The inputs whose messages count as `entered`. Other inputs carry signals.
    pub entries: Vec<Text>,
    /// The outputs whose messages count as `exited`.
    pub exits: Vec<Text>,
    /// The outputs whose messages count as `lost`, whether or not they are coupled onward.
    pub losses: Vec<Text>,
}
