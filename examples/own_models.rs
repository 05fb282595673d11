//! Every `devs` command for a model of your own, from a `main` of one line.
//!
//! ```text
//! cargo run --example own_models -- models kettle
//! cargo run --example own_models -- validate examples/kettle.toml
//! ```

use std::process::ExitCode;

use devs_core::{Atomic, Bag, Context, Definition, Error, Next, Outbox, Parameters, ports};
use devs_workbench::Workbench;

fn main() -> ExitCode {
    Workbench::new().model(Definition::new("kettle", kettle).about("Boils water")).main()
}

fn kettle(parameters: &mut Parameters) -> Result<Kettle, Error> {
    let watts = parameters.declare("power", 2000.0).unit("W").range(500, 3000).value()?;
    Ok(Kettle { watts, litres: None })
}

#[derive(Clone)]
struct Kettle {
    watts: f64,
    litres: Option<f64>,
}

ports!(Kettle { in fill: f64, out boiled: f64 });

impl Atomic for Kettle {
    fn external(&mut self, bag: &Bag, _: &mut Context) -> Next {
        /// To heat a litre of water by 80 degrees.
        const JOULES: f64 = 4186.0 * 80.0;
        match (self.litres, bag.first(Self::fill)) {
            (None, Some(&litres)) => {
                self.litres = Some(litres);
                Next::after(litres * JOULES / self.watts)
            }
            _ => Next::UNCHANGED,
        }
    }

    fn output(&self, out: &mut Outbox) {
        out.send_all(Self::boiled, self.litres);
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.litres = None;
        Next::NEVER
    }
}
