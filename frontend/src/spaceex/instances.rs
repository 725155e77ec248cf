//! From nested networks to a flat list of instances over shared variables and labels.
//!
//! A parameter that a bind does not map belongs to its instance alone, and is named by its path.

use std::ops::Range;

use hydd_model::{Expr, LabelId, Network, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::component::{self, read_text};
use super::parameter::{Real, is_controlled};
use super::xml::Element;
use super::{attributes, expansion};
use crate::Diagnostic;
use crate::automata::{Formulas, Interface, Names, Remarks, Vocabulary, real_variable};
use crate::syntax::Name;

/// What the parameters of one instance stand for.
#[derive(Default)]
pub(super) struct Bindings<'a> {
    values: FxHashMap<&'a str, Expr>,
    pub labels: FxHashMap<&'a str, LabelId>,
    interface: Interface,
}

impl Vocabulary for Bindings<'_> {
    fn value(&self, name: Name) -> Result<Expr, Diagnostic> {
        self.values.get(name.text).cloned().ok_or_else(|| {
            let message = format!("the component has no real parameter `{}`", name.text);
            Diagnostic::error(name.span, message).suggesting(name.text, self.values.keys().copied())
        })
    }
}

/// The instances of a system, before anything is said of what their jumps keep.
pub(super) struct Flattened {
    pub network: Network,
    pub names: Names,
    /// One per component of the network.
    pub interfaces: Vec<Interface>,
    /// For each bind, the components of its network up to and including its own.
    pub groups: Vec<Range<usize>>,
    pub remarks: Remarks,
}

pub(super) struct Builder<'a> {
    definitions: FxHashMap<&'a str, Element<'a>>,
    pub flat: Flattened,
}

/// The instance that a bind makes, as its parent sees it.
struct Site<'s, 'a> {
    bind: Element<'a>,
    parent: &'s Bindings<'a>,
}

impl<'a> Builder<'a> {
    /// The instances of the component that `system` names, or else of the default one.
    pub fn build(
        root: Element<'a>,
        system: Option<(String, Span)>,
    ) -> Result<Flattened, Diagnostic> {
        if root.tag() != "sspaceex" {
            return Err(root.error(format!("expected <sspaceex>, found <{}>", root.tag())));
        }
        root.check_children(&["component"])?;
        let stray = attributes::check(root)?;
        let mut definitions = FxHashMap::default();
        for component in root.all("component") {
            let id = component.required("id")?;
            if definitions.insert(id, component).is_some() {
                return Err(component.error(format!("the component `{id}` is defined twice")));
            }
        }
        let top = match (system, definitions.get("system")) {
            (Some((id, span)), _) => find(&definitions, &id, span)?,
            (None, Some(default)) => *default,
            (None, None) => outermost(root)?,
        };
        expansion::check(&definitions, top)?;
        let mut flat = Flattened {
            network: Network::default(),
            names: Names::within(top.required("id")?),
            interfaces: Vec::new(),
            groups: Vec::new(),
            remarks: Remarks::default(),
        };
        stray.into_iter().for_each(|own| flat.remarks.warn(own));
        let mut builder = Builder { definitions, flat };
        builder.instantiate(top, "", None)?;
        let mut flat = builder.flat;
        flat.names.add_instances(&flat.network);
        Ok(flat)
    }

    fn warn(&mut self, span: Span, message: String) {
        self.flat.remarks.warn(Diagnostic::warning(span, message));
    }

    /// `path` is empty for the system, and else ends with a dot.
    fn instantiate(
        &mut self,
        definition: Element<'a>,
        path: &str,
        site: Option<Site<'_, 'a>>,
    ) -> Result<(), Diagnostic> {
        let id = definition.required("id")?;
        let place = site.as_ref().map_or(definition, |site| site.bind);
        definition.check_children(&["param", "location", "transition", "bind"])?;
        let bindings = self.bindings(definition, path, site)?;
        let automaton = definition.all("location").next();
        let Some(first) = definition.all("bind").next() else {
            let name = path.strip_suffix('.').unwrap_or(id);
            component::add(self, definition, name, place.span(), &bindings)?;
            self.flat.interfaces.push(bindings.interface);
            return Ok(());
        };
        if automaton.is_some() {
            return Err(first.error("a component has either locations or binds"));
        }
        let (mut seen, start) = (FxHashSet::default(), self.flat.interfaces.len());
        for bind in definition.all("bind") {
            bind.check_children(&["map"])?;
            let name = bind.required("as")?;
            if !seen.insert(name) {
                return Err(bind.error(format!("two instances are called `{name}`")));
            }
            let inner = find(&self.definitions, bind.required("component")?, bind.span())?;
            let parent = &bindings;
            self.instantiate(
                inner,
                &format!("{path}{name}."),
                Some(Site { bind, parent }),
            )?;
            self.flat.groups.push(start..self.flat.interfaces.len());
        }
        Ok(())
    }

    fn bindings(
        &mut self,
        definition: Element<'a>,
        path: &str,
        site: Option<Site<'_, 'a>>,
    ) -> Result<Bindings<'a>, Diagnostic> {
        let maps = || site.iter().flat_map(|site| site.bind.all("map"));
        let mut unused = FxHashMap::default();
        for map in maps() {
            if unused.insert(map.required("key")?, map).is_some() {
                return Err(map.error("this parameter is mapped twice"));
            }
        }
        let mut bindings = Bindings::default();
        for parameter in definition.all("param") {
            let name = parameter.required("name")?;
            if bindings.declares(name) {
                return Err(parameter.error(format!("`{name}` is declared twice")));
            }
            let map = unused.remove(name);
            let map = map.filter(|map| !map.text().trim().is_empty());
            if let (Some(site), None) = (&site, map)
                && site.parent.declares(name)
                && !parameter.flag("local")?
            {
                let message =
                    format!("`{name}` is not mapped, so it is not the network's `{name}`");
                self.warn(site.bind.span(), message);
            }
            let mapped = map.zip(site.as_ref().map(|site| site.parent));
            let full = format!("{path}{name}");
            if parameter.attribute("type") == Some("label") {
                bindings.labels.insert(name, self.label(full, mapped)?);
            } else {
                let value = self.real(parameter, full, mapped)?;
                match is_controlled(parameter)? {
                    true => bindings.interface.controlled.extend(value.as_variable()),
                    false => bindings.interface.inputs.extend(value.as_variable()),
                }
                bindings.values.insert(name, value);
            }
        }
        for map in maps() {
            let key = map.required("key")?;
            if unused.contains_key(key) {
                let known = bindings.values.keys().chain(bindings.labels.keys());
                let error = map.error(format!("the component has no parameter `{key}`"));
                return Err(error.suggesting(key, known.copied()));
            }
        }
        Ok(bindings)
    }

    fn label(
        &mut self,
        name: String,
        mapped: Option<(Element, &Bindings)>,
    ) -> Result<LabelId, Diagnostic> {
        let Some((map, parent)) = mapped else {
            let labels = &mut self.flat.network.labels;
            labels.push(name);
            return Ok(LabelId(labels.len() as u32 - 1));
        };
        parent.label(map.text().trim(), map)
    }

    fn real(
        &mut self,
        parameter: Element<'a>,
        name: String,
        mapped: Option<(Element<'a>, &Bindings)>,
    ) -> Result<Expr, Diagnostic> {
        let declared = Real::declared(parameter)?;
        let value = match mapped {
            Some((map, parent)) => self.mapped(&declared, map, parent)?,
            None => {
                let network = &mut self.flat.network;
                let id = (network.variables).declare(real_variable(&name, parameter.span()));
                network.constants.extend(declared.is_constant.then_some(id));
                Expr::var(id)
            }
        };
        self.flat.names.add_value(name, value.clone());
        Ok(value)
    }

    /// What `map` says that a parameter is. Whether that is constant is for its network to say.
    fn mapped(
        &mut self,
        declared: &Real,
        map: Element<'a>,
        parent: &Bindings,
    ) -> Result<Expr, Diagnostic> {
        let (text, mut formulas) = (map.text(), Formulas::new(parent));
        let remarks = &mut self.flat.remarks;
        let value = read_text(map, &text, &mut formulas, remarks, Formulas::value)?;
        let network = &self.flat.network;
        if let Some(id) = value.as_variable().filter(|id| !network.is_constant(*id)) {
            let (key, outer) = (map.required("key")?, text.trim());
            if declared.is_constant {
                let message = format!("`{key}` is not constant, as the network's `{outer}` is not");
                self.warn(map.span(), message);
            }
            if declared.is_controlled && parent.interface.inputs.contains(&id) {
                let message = format!(
                    "`{key}` is controlled though the network's `{outer}` is not, \
                     which SpaceEx refuses"
                );
                self.warn(map.span(), message);
            }
        }
        Ok(value)
    }
}

impl Bindings<'_> {
    fn declares(&self, name: &str) -> bool {
        self.values.contains_key(name) || self.labels.contains_key(name)
    }

    /// The label called `name` in the text of `place`.
    pub fn label(&self, name: &str, place: Element) -> Result<LabelId, Diagnostic> {
        self.labels.get(name).copied().ok_or_else(|| {
            let error = place.error(format!("the component has no label `{name}`"));
            error.suggesting(name, self.labels.keys().copied())
        })
    }
}

pub(super) fn find<'a>(
    definitions: &FxHashMap<&str, Element<'a>>,
    id: &str,
    span: Span,
) -> Result<Element<'a>, Diagnostic> {
    definitions.get(id).copied().ok_or_else(|| {
        Diagnostic::error(span, format!("the model has no component `{id}`"))
            .suggesting(id, definitions.keys().copied())
    })
}

/// The last component that no other binds.
fn outermost(root: Element) -> Result<Element, Diagnostic> {
    let binds = root.all("component").flat_map(|outer| outer.all("bind"));
    let bound: FxHashSet<_> = binds.map(|bind| bind.attribute("component")).collect();
    let unbound = |component: &Element| !bound.contains(&component.attribute("id"));
    let last = root.all("component").filter(unbound).last();
    last.or_else(|| root.all("component").last())
        .ok_or_else(|| root.error("there is no component"))
}
