//! A verifier for hybrid systems with large discrete state.
//!
//! [`load`] or [`parse`] a model, then [`verify`] its properties or ask what it can [`reach`]. The
//! answer is a [`Report`], with the text and the JSON that the `hydd` command prints.
//!
//! ```
//! use hydd::{Format, Limits, Options, Verdict};
//!
//! let text = "
//!     state filling : bool; level : real;
//!     transition
//!       filling' = if up(level - 9) then false else if up(3 - level) then true else filling;
//!       .level = if filling then 1 else -2;
//!     initial filling and level = 5;";
//! let options = Options::default().safe("3 <= level <= 9");
//! let model = hydd::parse(text, Format::Nbac, &options)?;
//! let report = hydd::verify(&model, &Limits::default());
//! assert_eq!(report.verdict(), Verdict::Safe);
//! println!("{report}");
//! # Ok::<(), hydd::Error>(())
//! ```

mod analysis;
mod bench;
mod cli;
mod commands;
mod export;
mod files;
mod guard;
mod listing;
mod margin;
mod model;
mod options;
mod page;
mod plot;
mod refinement;
mod report;
mod sheet;

use std::path::Path;

#[doc(hidden)]
pub use cli::command_line;
pub use export::{Export, ExportOptions, Target};
pub use guard::Limits;
pub use hydd_frontend::Format;
pub use model::Model;
pub use options::{Options, Semantics};
pub use report::{Error, Report, Verdict};
#[cfg(fuzzing)]
pub use sheet::fuzzing;

use guard::on_large_stack;

/// Reads the model in a file, whose extension says which format it has. A SpaceEx or PHAVer model
/// takes the `.cfg` file of the same stem, unless [`Options::configuration`] names another.
///
/// ```
/// let error = hydd::load("missing.nbac", &hydd::Options::default()).unwrap_err();
/// assert_eq!(error.report().verdict(), hydd::Verdict::Invalid);
/// ```
pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Model, Error> {
    let path = path.as_ref();
    on_large_stack(|| Model::load(path, None, options))?
}

/// Reads a model from text.
pub fn parse(text: &str, format: Format, options: &Options) -> Result<Model, Error> {
    on_large_stack(|| Model::read(("<text>", text.as_bytes()), None, None, format, options))?
}

/// Proves or refutes each property of the model, over unbounded time.
pub fn verify(model: &Model, limits: &Limits) -> Report {
    let (model, settings) = (model.clone(), analysis::settings(limits));
    guard::run(limits, guard::Audience::Library, move |monitor| {
        let outcome = analysis::verify(&model, &settings, monitor)?;
        Ok(report::verification(&model, &outcome))
    })
}

/// Computes bounds and relations that hold in every reachable state, over the state variables
/// named in `show`, or over all if it is empty.
pub fn reach(model: &Model, show: &[&str], limits: &Limits) -> Report {
    let model = model.clone();
    let show: Vec<String> = show.iter().map(|&name| name.to_owned()).collect();
    guard::run(limits, guard::Audience::Library, move |monitor| {
        analysis::reach(&model, &show, monitor)
    })
}

/// Reduces the model to an explicit automaton, and writes that in another format.
///
/// ```
/// use hydd::{ExportOptions, Format, Limits, Options, Target};
///
/// let text = "state x : real; transition x' = if up(x - 1) then 0 else x; .x = 1; initial x = 0;";
/// let model = hydd::parse(text, Format::Nbac, &Options::default())?;
/// let export = hydd::export(&model, &ExportOptions::new(Target::Dot), &Limits::default())?;
/// assert!(export.is_exact() && export.text().contains("digraph"));
/// # Ok::<(), hydd::Error>(())
/// ```
pub fn export(model: &Model, options: &ExportOptions, limits: &Limits) -> Result<Export, Error> {
    let (model, options) = (model.clone(), options.clone());
    let (sender, receiver) = std::sync::mpsc::channel();
    let report = guard::run(limits, guard::Audience::Library, move |monitor| {
        // Nobody listens any more if a limit was reached.
        sender.send(export::export(&model, &options, monitor)?).ok();
        Ok(Report::new(Verdict::Valid))
    });
    receiver.try_recv().map_err(|_| report.into())
}
