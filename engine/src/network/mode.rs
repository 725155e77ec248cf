//! What a network can do in one combination of locations, worked out when a run gets there.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use hydd_model::{Expr, LabelId, Network, Transition, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Form, Formula, Relation};
use super::lower::Lowering;
use super::relax::grown;
use crate::interpreter::{Num, Signs};

/// The modes that are remembered, which bounds the memory.
const MOST_MODES: usize = 2_000;

/// A transition of a component.
pub struct Edge<'n> {
    pub component: usize,
    /// Its position among the transitions of the component.
    pub index: usize,
    pub transition: &'n Transition,
    /// Grown by the sensor error.
    pub guard: Formula,
    pub assignment: Formula,
}

/// A location of a component.
struct Place<'n> {
    edges: Vec<Rc<Edge<'n>>>,
    flow: Formula,
    /// The forms on whose signs it depends which edges can be taken.
    landmarks: Vec<Rc<Form>>,
}

/// For each component that takes part in some jumps, the edges that it can do so with.
pub type Meeting<'n> = Vec<Vec<Rc<Edge<'n>>>>;

pub struct Mode<'n> {
    /// One per component.
    pub locations: Vec<usize>,
    pub invariant: Formula,
    pub flow: Formula,
    /// The flow, solved for the derivatives.
    pub rates: Relation,
    /// The equations of the invariant that define a rate, and so hold throughout a flow.
    pub tied: Vec<Rc<Form>>,
    /// Where the urgency condition, shrunk by the sensor error, does not hold.
    pub calm: Formula,
    /// The violations of each property.
    pub bad: Vec<Formula>,
    pub meetings: Vec<Meeting<'n>>,
    /// The forms whose zeros end a piece of flow.
    pub forms: Vec<Rc<Form>>,
    /// How many of them, from the first, decide whether time may pass.
    pub vital: usize,
}

#[derive(Default)]
struct Slot<'n> {
    leaving: Vec<usize>,
    invariant: OnceCell<Formula>,
    place: OnceCell<Place<'n>>,
}

pub struct Compiled<'n> {
    pub network: &'n Network,
    pub lowering: Lowering<'n>,
    /// The number of variables.
    pub count: usize,
    pub sample_time: Num,
    sensor_error: Num,
    /// The component of each location variable.
    owners: Vec<Option<usize>>,
    /// How many components have each label.
    partners: Vec<usize>,
    slots: Vec<Vec<Slot<'n>>>,
    modes: RefCell<FxHashMap<Vec<usize>, Rc<Mode<'n>>>>,
    /// The operations so far: a clock that is the same on every machine.
    work: Cell<u64>,
}

impl<'n> Compiled<'n> {
    pub fn new(network: &'n Network) -> Self {
        let count = network.variables.len();
        let (mut owners, mut partners) = (vec![None; count], vec![0; network.labels.len()]);
        let mut slots = Vec::new();
        for (position, component) in network.components.iter().enumerate() {
            owners[component.location.index()] = Some(position);
            for label in &component.labels {
                partners[label.0 as usize] += 1;
            }
            let mut own: Vec<Slot> =
                (component.locations.iter().map(|_| Slot::default())).collect();
            for (index, transition) in component.transitions.iter().enumerate() {
                own[transition.source].leaving.push(index);
            }
            slots.push(own);
        }
        Compiled {
            network,
            lowering: Lowering::new(&network.variables),
            count,
            sample_time: network.relaxation.sample_time.clone().into(),
            sensor_error: network.relaxation.sensor_error.clone().into(),
            owners,
            partners,
            slots,
            modes: RefCell::default(),
            work: Cell::new(0),
        }
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    pub fn charge(&self, operations: usize) {
        self.work.set(self.work.get() + operations as u64);
    }

    /// The component whose location is the variable at `index`.
    pub fn owner(&self, index: usize) -> Option<usize> {
        self.owners[index]
    }

    /// `expr`, or its negation, where the first components are in `locations`.
    pub fn located(&self, expr: &Expr, holds: bool, locations: &[usize]) -> Formula {
        let location = |id: VarId| locations.get(self.owners[id.index()]?).copied();
        let (formula, junctions) = self.lowering.at(expr, holds, &location);
        self.charge(5 + 8 * junctions as usize);
        formula
    }

    pub fn invariant(&self, component: usize, location: usize) -> &Formula {
        let written = &self.network.components[component].locations[location].invariant;
        (self.slots[component][location].invariant).get_or_init(|| self.lowering.plain(written))
    }

    /// The invariants of all components, in these locations.
    pub fn invariants(&self, locations: &[usize]) -> Formula {
        let places = locations.iter().enumerate();
        Formula::all(places.map(|(component, at)| self.invariant(component, *at).clone()))
    }

    fn grown(&self, formula: &Formula) -> Formula {
        grown(formula, &self.sensor_error, &self.lowering, self.count)
    }

    fn place(&self, component: usize, location: usize) -> &Place<'n> {
        let (slot, written) = (
            &self.slots[component][location],
            &self.network.components[component],
        );
        slot.place.get_or_init(|| {
            self.charge(100 * slot.leaving.len());
            let edge = |&index: &usize| {
                let transition = &written.transitions[index];
                Rc::new(Edge {
                    component,
                    index,
                    transition,
                    guard: self.grown(&self.lowering.plain(&transition.guard)),
                    assignment: self.lowering.plain(&transition.assignment),
                })
            };
            let edges: Vec<Rc<Edge>> = slot.leaving.iter().map(edge).collect();
            let mut landmarks = Forms::default();
            for edge in &edges {
                landmarks.add_all(&edge.guard);
                landmarks.add_all(self.invariant(component, edge.transition.target));
            }
            Place {
                edges,
                flow: self.lowering.plain(&written.locations[location].flow),
                landmarks: landmarks.list,
            }
        })
    }

    pub fn mode(&self, locations: &[usize]) -> Rc<Mode<'n>> {
        if let Some(known) = self.modes.borrow().get(locations) {
            return known.clone();
        }
        let mode = Rc::new(self.work_out(locations));
        let mut modes = self.modes.borrow_mut();
        if modes.len() >= MOST_MODES {
            modes.clear();
        }
        modes.insert(locations.to_vec(), mode.clone());
        mode
    }

    fn work_out(&self, locations: &[usize]) -> Mode<'n> {
        let each = locations.iter().copied().enumerate();
        let places: Vec<&Place> = each.map(|(one, at)| self.place(one, at)).collect();
        let invariant = self.invariants(locations);
        let flow = Formula::all(places.iter().map(|place| place.flow.clone()));
        let moving =
            self.network.variables.iter().filter(|(id, variable)| {
                variable.ty == Type::Real && !self.network.is_constant(*id)
            });
        let derivatives = moving.map(|(id, _)| self.count + id.index());
        let mut rates = Relation::solving(&flow, derivatives.collect());
        let tied = rates.tie(&invariant, self.count, Form::derivative);
        let tangent = |form: &Rc<Form>| Formula::atom(form.derivative(self.count), Signs::ZERO);
        let flow = Formula::all(tied.iter().map(tangent).chain([flow]));
        let meetings = self.meetings(&places);
        let urgency = self.network.urgency.iter();
        let calm = urgency.map(|urgent| self.located(urgent, false, locations));
        let calm = self.grown(&Formula::all(calm));
        let properties = self.network.properties.iter();
        let bad: Vec<Formula> = properties
            .map(|property| self.located(&property.holds, false, locations))
            .collect();
        let mut forms = Forms::default();
        for formula in [&invariant, &rates.rest, &calm] {
            forms.add_all(formula);
        }
        let vital = forms.list.len();
        bad.iter().for_each(|formula| forms.add_all(formula));
        for form in places.iter().flat_map(|place| &place.landmarks) {
            forms.add(form);
        }
        let edges: usize = places.iter().map(|place| place.edges.len()).sum();
        self.charge(100 + 10 * (self.count + edges + forms.list.len()));
        Mode {
            locations: locations.to_vec(),
            invariant,
            flow,
            rates,
            tied,
            calm,
            bad,
            meetings,
            forms: forms.list,
            vital,
        }
    }

    fn meetings(&self, places: &[&Place<'n>]) -> Vec<Meeting<'n>> {
        let mut meetings = Vec::new();
        let mut shared: BTreeMap<LabelId, Meeting> = BTreeMap::new();
        for edge in places.iter().flat_map(|place| &place.edges) {
            let label = edge.transition.label;
            let Some(label) = label.filter(|label| self.partners[label.0 as usize] > 1) else {
                meetings.push(vec![vec![edge.clone()]]);
                continue;
            };
            let meeting = shared.entry(label).or_default();
            match meeting.last_mut() {
                Some(own) if own[0].component == edge.component => own.push(edge.clone()),
                _ => meeting.push(vec![edge.clone()]),
            }
        }
        shared.retain(|label, meeting| meeting.len() == self.partners[label.0 as usize]);
        meetings.extend(shared.into_values());
        meetings
    }
}

/// Distinct forms, in the order that they were met.
#[derive(Default)]
struct Forms {
    list: Vec<Rc<Form>>,
    seen: FxHashSet<*const Form>,
}

impl Forms {
    fn add(&mut self, form: &Rc<Form>) {
        if self.seen.insert(Rc::as_ptr(form)) {
            self.list.push(form.clone());
        }
    }

    fn add_all(&mut self, formula: &Formula) {
        formula.each_atom(&mut |form, _| self.add(form));
    }
}
