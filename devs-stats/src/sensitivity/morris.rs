//! Morris's elementary effects, with Campolongo's μ*.

use serde::Serialize;

use crate::design::{Design, Kind};
use crate::{Error, Estimate, Summary};

/// One factor's elementary effects: changes in the response for each whole range of the factor.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ElementaryEffects {
    /// Their mean, whose sign is the effect's direction.
    pub mu: Estimate,
    /// The mean of their sizes, which ranks the factors.
    pub mu_star: Estimate,
    /// Their standard deviation, which shows curvature or interactions.
    pub sigma: f64,
}

/// The elementary effects of each factor, from one response for each point of a
/// [Morris design](Design::morris).
pub fn morris(
    design: &Design,
    responses: &[f64],
    level: f64,
) -> Result<Vec<ElementaryEffects>, Error> {
    design.require("elementary effects", &[Kind::Morris])?;
    design.check_responses(responses)?;
    let points = design.points();
    let analyse = |factor: usize| {
        let effects: Vec<f64> = (1..points.len())
            .filter(|i| i % (design.factors() + 1) != 0)
            .map(|i| (responses[i] - responses[i - 1], points[i][factor] - points[i - 1][factor]))
            .filter(|&(_, step)| step != 0.0)
            .map(|(change, step)| change / step)
            .collect();
        let signed = Summary::new(&effects)?;
        let sizes = Summary::new(&effects.iter().map(|e| e.abs()).collect::<Vec<_>>())?;
        Ok(ElementaryEffects {
            mu: Estimate::new(signed.mean, signed.interval(level)?),
            mu_star: Estimate::new(sizes.mean, sizes.interval(level)?),
            sigma: signed.sd,
        })
    };
    (0..design.factors()).map(analyse).collect()
}
