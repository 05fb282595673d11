//! How much each technique, and each part of mc, counts.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Category;
use crate::Technique;

/// The weights of a frame. The default is the papers'; any other gives a non-standard score.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Weights {
    /// The weights of bc, sc and dc in mc. They are divided by their sum.
    pub parts: [f64; 3],
    /// The techniques of bc: Table 1 of Olsen and Raunak (2015).
    pub behaviour: IndexMap<Technique, f64>,
    /// The tests of sc: their Table 2.
    pub structure: IndexMap<Technique, f64>,
    /// The techniques of vc for inputs: Raunak and Olsen (2014).
    pub input: IndexMap<Technique, f64>,
    /// The techniques of vc for outputs.
    pub output: IndexMap<Technique, f64>,
}

impl Default for Weights {
    fn default() -> Self {
        Self {
            parts: [0.5, 0.3, 0.2],
            behaviour: IndexMap::from([
                (Technique::ANIMATION, 3.0),
                (Technique::DEGENERATE_TESTS, 4.0),
                (Technique::INTERNAL_VALIDITY, 5.0),
                (Technique::MODEL_COMPARISON, 6.0),
                (Technique::TURING_TEST, 7.0),
                (Technique::FACE_VALIDATION, 8.0),
                (Technique::RESULTS_VALIDATION, 10.0),
                (Technique::TRACE_DATA, 10.0),
            ]),
            structure: IndexMap::from([
                (Technique::STRUCTURE_VERIFICATION, 10.0),
                (Technique::BOUNDARY_ADEQUACY, 15.0),
                (Technique::PARAMETER_VERIFICATION, 20.0),
                (Technique::DIMENSIONAL_CONSISTENCY, 20.0),
                (Technique::EXTREME_CONDITIONS, 35.0),
            ]),
            input: IndexMap::from([
                (Technique::FACE_VALIDATION, 2.0),
                (Technique::GOODNESS_OF_FIT, 3.0),
            ]),
            output: IndexMap::from([
                (Technique::ANIMATION, 1.0),
                (Technique::SENSITIVITY_ANALYSIS, 2.0),
                (Technique::EXTREME_CONDITIONS, 2.0),
                (Technique::FACE_VALIDATION, 2.0),
                (Technique::MODEL_COMPARISON, 3.0),
                (Technique::RESULTS_VALIDATION, 4.0),
            ]),
        }
    }
}

impl Weights {
    /// The shares of bc, sc and dc in mc, which add up to 1.
    pub fn shares(&self) -> [f64; 3] {
        let sum: f64 = self.parts.iter().sum();
        self.parts.map(|part| part / sum)
    }

    /// Whether these give the papers' scores.
    pub fn is_standard(&self) -> bool {
        let papers = Self::default();
        self.shares().iter().zip(papers.shares()).all(|(a, b)| (a - b).abs() < 1e-12)
            && papers == Self { parts: papers.parts, ..self.clone() }
    }

    pub(crate) fn coverage(&self, category: Category) -> &IndexMap<Technique, f64> {
        match category {
            Category::Input => &self.input,
            Category::Output => &self.output,
        }
    }
}
