//! Reads TOML so that every fault has a place and all are reported together.
//!
//! A getter that finds a fault notes it in the document and gives `None`; reading goes on. At the
//! end, each key that nobody asked for is a fault too. So ask for all of a table's keys *before*
//! leaving with `?`, or call [`Table::skip_rest`].
//!
//! ```
//! use devs_lang::toml::Document;
//!
//! let document = Document::parse("bank.toml", "format = 1\nname = 'Bank'\ntelers = 2")?;
//! let error = document.read(|root| {
//!     let name = root.required::<String>("name");
//!     let tellers = root.get("tellers").and_then(|item| item.whole_in(1..=8));
//!     Some((name?, tellers.unwrap_or(1)))
//! });
//! assert_eq!(
//!     error.unwrap_err().to_string(),
//!     "bank.toml:3:1: unknown key `telers` (did you mean `tellers`?)"
//! );
//! # Ok::<(), devs_core::Error>(())
//! ```

mod document;
mod from_item;
mod item;
mod survey;
mod table;
mod tree;

pub use document::Document;
pub use from_item::{FromItem, Located};
pub use item::Item;
pub use survey::Survey;
pub use table::Table;
