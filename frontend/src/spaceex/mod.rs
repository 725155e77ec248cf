//! The reader of SpaceEx: components in XML, and a configuration that picks the system and states
//! its initial and forbidden states.

mod attributes;
mod component;
mod configuration;
mod expansion;
mod instances;
mod parameter;
pub(crate) mod write;
mod xml;

use hydd_model::{Expr, Network, SourceId, Span};

use crate::automata::{
    Bystanders, Cursor, Enabled, Formulas, Names, Tool, add_urgency, frame, never, settle,
};
use crate::{Diagnostic, Sources};
use configuration::Configuration;
pub use configuration::is_spaceex_configuration;
use instances::{Builder, Flattened};
use xml::Element;

pub(crate) fn read(
    sources: &Sources,
    model: SourceId,
    configuration: Option<SourceId>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Network, Names), Diagnostic> {
    let text = xml::without_declaration(sources.text(model));
    let document = xml::parse(&text, model)?;
    let keys = match configuration {
        Some(file) => configuration::read(sources.text(file), file)?,
        None => Configuration::default(),
    };
    let system = keys.system.map(|span| (sources.excerpt(span), span));
    let root = Element::root(&document, model);
    let Flattened {
        mut network,
        names,
        interfaces,
        groups,
        mut remarks,
    } = Builder::build(root, system)?;
    frame(
        &mut network,
        &interfaces,
        Bystanders::Yield(&groups),
        &mut remarks,
    );

    let mut formulas = Formulas::new(&names);
    let mut states = |span: Span| -> Result<Expr, Diagnostic> {
        let text = &sources.text(span.source)[..span.end as usize];
        let mut cursor = Cursor::new(Tool::SpaceEx, text, span.start as usize, span.source);
        let formula = formulas.condition(&mut cursor)?;
        match cursor.at_end() {
            true => Ok(formula),
            false => Err(cursor.unexpected("an operator")),
        }
    };
    match keys.initially {
        Some(span) => network.initial = states(span)?,
        None => {
            let warning = Diagnostic::warning(None, "every state is taken to be initial");
            let help = "give a `.cfg` file with `initially = \"...\"` after the model";
            warnings.push(warning.with_help(help));
        }
    }
    if let Some(span) = keys.forbidden {
        let property = never(&states(span)?, span, sources);
        network.properties.push(property);
    }
    remarks.append(&mut formulas.remarks);
    settle(&mut network, remarks, warnings);
    add_urgency(&mut network, Enabled::ByGuards)?;
    Ok((network, names))
}
