//! A formula with the random streams that it draws from.

use devs_core::{
    Context, Description, Distribution, DistributionFault, Error, Mutation, SavedState, Stream,
    Text, Value,
};

use super::Formula;

/// A [`Formula`] for a field of an atomic model, with a stream for each of its sampling sites.
///
/// Its numeric results are observed as the draws called by its name.
#[derive(Clone, Debug)]
pub struct SampledFormula {
    name: Text,
    formula: Formula,
    streams: Vec<Stream>,
}

impl SampledFormula {
    /// `name` must differ from those of the component's other streams.
    pub fn new(name: impl Into<Text>, formula: impl Into<Formula>) -> Self {
        let (name, formula): (Text, Formula) = (name.into(), formula.into());
        let stream = |site| match formula.as_distribution() {
            Some(_) => Stream::new(&name),
            None => Stream::new(format!("{name}#{}", site + 1)),
        };
        Self { streams: (0..formula.sites()).map(stream).collect(), name, formula }
    }

    /// The formula.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// The next value, which must be a number.
    #[inline(always)]
    pub fn number(&mut self, slots: &[Value], cx: &mut Context) -> Result<f64, Error> {
        match (self.formula.as_distribution(), self.formula.as_constant()) {
            (Some(distribution), _) => Ok(self.streams[0].draw(distribution, cx)),
            (_, Some(Value::Number(number))) => Ok(self.observed(*number, cx)),
            _ => self.work_out_number(slots, cx),
        }
    }

    fn work_out_number(&mut self, slots: &[Value], cx: &mut Context) -> Result<f64, Error> {
        let streams = &mut self.streams;
        let number =
            self.formula.sample_number(slots, &mut |site, it| streams[site].draw(it, cx))?;
        Ok(self.observed(number, cx))
    }

    /// The next value.
    #[inline(always)]
    pub fn value(&mut self, slots: &[Value], cx: &mut Context) -> Result<Value, Error> {
        let streams = &mut self.streams;
        let value = match self.formula.as_constant() {
            Some(Value::Number(number)) => return Ok(self.observed(*number, cx).into()),
            Some(constant) => return Ok(constant.clone()),
            None => self.formula.sample(slots, &mut |site, it| streams[site].draw(it, cx))?,
        };
        match (value, self.formula.as_distribution()) {
            (Value::Number(number), None) => Ok(self.observed(number, cx).into()),
            (value, _) => Ok(value),
        }
    }

    /// Shows a result to probes, after a script has had the chance to replace it.
    #[inline(always)]
    fn observed(&self, number: f64, cx: &mut Context) -> f64 {
        let number = cx.scripted_draw(&self.name).unwrap_or(number);
        cx.record_draw(&self.name, number);
        number
    }

    /// Its copies with one wrong distribution each. They keep its streams.
    pub fn with_wrong_distributions(&self) -> Vec<(Mutation, Self)> {
        let mut mutants = Vec::new();
        for (site, sound) in self.formula.distributions() {
            let subject = match self.formula.sites() {
                1 => format!("`{}`", self.name),
                _ => format!("draw {} of `{}`", site + 1, self.name),
            };
            for (fault, faulty) in DistributionFault::all_of(&sound) {
                let description = format!("{subject} {}", fault.effect());
                let location = self.formula.location().cloned();
                let formula = self.formula.drawing_from(&faulty, site);
                let mutation = Mutation::new(fault.kind(), description, location);
                mutants.push((mutation, Self { formula, ..self.clone() }));
            }
        }
        mutants
    }

    /// Makes the results an observation, and tells checks their distribution if it is fixed.
    pub fn describe(&self, description: &mut Description) {
        let constant = || Distribution::constant(self.formula.as_constant()?.as_number()?).ok();
        let distribution = self.formula.as_distribution().cloned().or_else(constant);
        description.add_draw(self.name.clone(), distribution);
    }

    /// Saves or restores how far its streams have got.
    pub fn persist(&mut self, saved: &mut SavedState) {
        self.streams.iter_mut().for_each(|stream| stream.persist(saved));
    }
}
