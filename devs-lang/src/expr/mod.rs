//! The one expression language of models, measures and checks.
//!
//! Text is parsed to an [`Expr`], which is compiled against a [`Scope`] to a [`Formula`]. By then
//! every name is a constant or the number of a slot, so evaluating looks nothing up.
//!
//! ```
//! use devs_lang::expr::{Expr, Names};
//!
//! let mut names = Names::new().constant("fee", 2).slot("amount");
//! let total = Expr::parse("if(amount > 100, amount, amount + fee)")?.compile(&mut names)?;
//! assert_eq!(total.number(&[40.into()])?, 42.0);
//! # Ok::<(), devs_core::Error>(())
//! ```

mod ast;
mod compile;
mod evaluate;
mod formula;
mod functions;
mod lists;
mod parse;
mod print;
mod sampled;
mod scope;
mod shortcuts;
mod token;

pub use ast::{Call, Expr, Kind, Operator};
pub(crate) use compile::{constant, family};
pub use formula::Formula;
pub use sampled::Sampled;
pub use scope::{Binding, Names, Scope};
