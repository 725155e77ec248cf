//! Readers of the input formats. Internal to hydd.
//!
//! Bytes become text in [`Sources`], a reader turns that text into a well-typed
//! [`Program`](hydd_model::Program), and whatever goes wrong is a [`Diagnostic`] with a place.
//! No input makes a reader panic, and reading recurses no deeper than [`limits::NESTING`].

mod acumen;
mod automata;
mod decode;
mod diagnostic;
mod format;
pub mod limits;
mod nbac;
mod numerical;
mod phaver;
mod reader;
mod scope;
mod sides;
mod source;
mod spaceex;
mod syntax;
mod typing;
pub mod writing;
mod zelus;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Severity, closest};
pub use format::Format;
pub use reader::{Reader, network_from_phaver, program_from_nbac};
pub use scope::{Meaning, ProgramScope, Scope};
pub use sides::{Glossary, PairScope, without_prefixes};
pub use source::{Place, Sources};
pub use spaceex::is_spaceex_configuration;
pub use zelus::{Neighbour, Request};
