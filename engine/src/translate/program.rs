//! From a data-flow program to a single-location automaton.
//!
//! Each crossing gets a finite memory, and each equation and each memory a few clauses, so the
//! automaton is linear in the program. It has every run of the program. Under contact semantics it
//! has no others, unless a level is discontinuous or the cases of a flow meet head on.

use std::sync::Arc;

use hydd_model::{
    Automaton, Clause, CrossingId, CrossingRule, Enumeration, Equation, Expr, Flow, Jump, Node,
    Program, Role, Semantics, Type, VarId,
};
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::Canonical;
use super::memory::{Ideal, Memory, Rule};
use super::onset::{Ahead, Heading};
use super::relaxed::{PHASES, Relaxed};
use super::surfaces::Surfaces;
use super::{Translation, generate, guards, levels, sliding};

pub fn translate(program: &Program) -> Translation {
    let mut builder = Builder::new(program);
    let Semantics {
        rule, relaxation, ..
    } = &program.semantics;
    // Relaxation is defined for contact semantics. Under another rule a crossing may fire at will.
    let discontinuous = match relaxation.is_ideal() || *rule == CrossingRule::Contact {
        true => levels::discontinuous(program),
        false => (0..program.crossings.len() as u32)
            .map(CrossingId)
            .collect(),
    };
    let active: Vec<Expr> = (0..program.crossings.len() as u32)
        .map(CrossingId)
        .map(|id| {
            if discontinuous.contains(&id) {
                builder.unknown_crossing()
            } else {
                builder.watch(id)
            }
        })
        .collect();
    builder.add_assertion();
    builder.add_ranges();
    let step = builder.step("step", &program.updates, &active);
    builder.automaton.jumps.push(step);
    let (undisturbed, guesses_sides) = builder.add_onset();
    let source_jumps = builder.automaton.jumps.len();
    builder.add_flow(undisturbed);
    Translation {
        automaton: Arc::new(builder.automaton),
        source_jumps,
        guesses_sides,
        active,
        discontinuous,
    }
}

struct Builder<'a> {
    program: &'a Program,
    automaton: Automaton,
    memories: Vec<Box<dyn Memory>>,
    shared: FxHashMap<(Rule, Expr), usize>,
    canonical: Canonical,
    /// The inputs under `up`. They are continuous and survive steps, so they become state variables.
    held: FxHashSet<VarId>,
}

impl<'a> Builder<'a> {
    fn new(program: &'a Program) -> Builder<'a> {
        let automaton = Automaton {
            variables: program.variables.clone(),
            initial: guards(&program.initial),
            properties: program.properties.clone(),
            ..Automaton::default()
        };
        Builder {
            program,
            automaton,
            memories: Vec::new(),
            shared: FxHashMap::default(),
            canonical: Canonical::default(),
            held: FxHashSet::default(),
        }
    }

    fn unknown_crossing(&mut self) -> Expr {
        Expr::var(generate(
            &mut self.automaton.variables,
            "up",
            Type::Bool,
            Role::Input,
        ))
    }

    fn watch(&mut self, crossing: CrossingId) -> Expr {
        let level = &self.program.crossings[crossing.index()].level;
        for id in level.variables() {
            if self.program.variables[id].role == Role::Input {
                self.automaton.variables[id].role = Role::State;
                self.held.insert(id);
            }
        }
        let rules: &[Rule] = match self.program.semantics.rule {
            CrossingRule::Contact => &[Rule::Contact],
            CrossingRule::Crossing => &[Rule::Crossing],
            CrossingRule::AtZero => &[Rule::AtZero],
            CrossingRule::Either => &[Rule::Contact, Rule::Crossing],
        };
        Expr::any(
            rules
                .iter()
                .map(|rule| self.memory(level, *rule).is_active())
                .collect::<Vec<_>>(),
        )
    }

    /// Crossings that are always active together share a memory.
    fn memory(&mut self, level: &Expr, rule: Rule) -> &dyn Memory {
        let has_scale = rule == Rule::Crossing || !self.program.semantics.relaxation.is_ideal();
        let key = match has_scale {
            true => (rule, self.canonical.form(level)),
            false => (rule, self.canonical.direction(level)),
        };
        if !self.shared.contains_key(&key) {
            let memory = self.new_memory(level.clone(), rule);
            self.automaton
                .initial
                .push(Clause::defining(memory.variable(), memory.initially()));
            self.automaton
                .invariant
                .push(Clause::defining(memory.variable(), memory.invariant()));
            self.shared.insert(key.clone(), self.memories.len());
            self.memories.push(memory);
        }
        &*self.memories[self.shared[&key]]
    }

    fn new_memory(&mut self, level: Expr, rule: Rule) -> Box<dyn Memory> {
        let semantics = self.program.semantics.clone();
        let phases = if semantics.relaxation.is_ideal() {
            rule.phases()
        } else {
            &PHASES
        };
        let labels = Enumeration {
            name: "memory".to_owned(),
            labels: phases.iter().map(|phase| phase.to_string()).collect(),
        };
        let variable = generate(
            &mut self.automaton.variables,
            "up",
            Type::Enum(Arc::new(labels)),
            Role::State,
        );
        if semantics.relaxation.is_ideal() {
            return Box::new(Ideal {
                variable,
                level,
                rule,
                semantics,
            });
        }
        let Semantics {
            relaxation,
            discrete_crossings,
            ..
        } = semantics;
        let clock = (!relaxation.sample_time.is_zero()).then(|| {
            generate(
                &mut self.automaton.variables,
                "delay",
                Type::Real,
                Role::State,
            )
        });
        self.automaton.initial.extend(
            clock.map(|clock| Clause::defining(clock, Expr::var(clock).equals(&Expr::int(0)))),
        );
        Box::new(Relaxed {
            variable,
            level,
            clock,
            relaxation,
            discrete_crossings,
        })
    }

    fn add_assertion(&mut self) {
        for clause in guards(&self.program.assertion) {
            let variables = clause.formula.variables();
            if !variables.is_empty() && variables.iter().all(|id| self.held.contains(id)) {
                self.automaton.invariant.push(clause);
            } else {
                self.automaton.assertion.push(clause);
            }
        }
    }

    /// Keeps bounded integers in their ranges, which matters for those that are too wide to list.
    fn add_ranges(&mut self) {
        for (id, variable) in self.program.variables.iter() {
            let Type::Word(word) = variable.ty else {
                continue;
            };
            let [least, most] = [word.min(), word.max()].map(|end| Expr::number(end.into()));
            let clause = Clause::guard(
                least
                    .at_most(&Expr::var(id))
                    .and(&Expr::var(id).at_most(&most)),
            );
            match variable.role {
                Role::State => self.automaton.invariant.push(clause),
                Role::Input => self.automaton.assertion.push(clause),
            }
        }
    }

    /// A jump with one clause for each memory that takes part.
    fn memory_jump(
        &self,
        name: &str,
        mut clause: impl FnMut(&dyn Memory) -> Option<(VarId, Expr)>,
    ) -> Jump {
        let parts = self.memories.iter().filter_map(|memory| clause(&**memory));
        let (writes, clauses) = parts
            .map(|(id, formula)| (id, Clause::defining(id, formula)))
            .unzip();
        Jump {
            name: name.to_owned(),
            writes,
            clauses,
        }
    }

    fn step(&self, name: &str, updates: &[Equation], active: &[Expr]) -> Jump {
        let updates = updates
            .iter()
            .filter(|update| update.value != Expr::var(update.variable));
        let updated: FxHashSet<VarId> = updates.clone().map(|update| update.variable).collect();
        let after = |level: &Expr| {
            level.substitute(|expr| {
                expr.as_variable()
                    .filter(|id| updated.contains(id))
                    .map(Expr::next)
            })
        };
        let mut step = self.memory_jump(name, |memory| {
            Some((memory.variable(), memory.step(&after(memory.level()))))
        });
        let values =
            Expr::substitute_all(
                updates.clone().map(|update| &update.value),
                |expr| match expr.node() {
                    Node::Up(id) => Some(active[id.index()].clone()),
                    _ => None,
                },
            );
        for (update, value) in updates.zip(values) {
            let formula = self.equality(&Expr::next(update.variable), &value);
            step.writes.push(update.variable);
            step.clauses
                .push(Clause::defining(update.variable, formula));
        }
        step.writes.sort_unstable();
        step
    }

    /// That some version of a variable has `value`.
    fn equality(&self, variable: &Expr, value: &Expr) -> Expr {
        let ty = variable
            .as_variable()
            .map(|id| &self.program.variables[id].ty);
        match ty {
            Some(Type::Bool) => variable.iff(value),
            _ => variable.equals(value),
        }
    }

    /// Adds the onset. Returns the clauses that say that it would change nothing, and whether an
    /// input had to decide a comparison.
    fn add_onset(&mut self) -> (Vec<Clause>, bool) {
        let program = self.program;
        if program.onset.is_empty() {
            return (Vec::new(), false);
        }
        let mut ahead = Ahead::new(program, &mut self.automaton.variables);
        let values: Vec<&Expr> = program.onset.iter().map(|own| &own.value).collect();
        let values = ahead.of(&values, Heading::OwnCase);
        let goes_on = ahead.of(&[&program.staying], Heading::AnyCase).remove(0);
        let has_guessed = ahead.has_guessed();
        let updates: Vec<Equation> = (program.onset.iter().zip(values))
            .map(|(own, value)| Equation {
                value,
                ..own.clone()
            })
            .collect();
        let mut onset = self.step("onset", &updates, &[]);
        let conditions = [!&program.urgent, program.staying.clone(), goes_on];
        onset.clauses.extend(conditions.iter().flat_map(guards));
        self.automaton.jumps.push(onset);
        let idle =
            |own: &Equation| Clause::guard(self.equality(&Expr::var(own.variable), &own.value));
        (updates.iter().map(idle).collect(), has_guessed)
    }

    /// Adds the moves that change only memories and their clocks.
    fn add_silent_jumps(&mut self) {
        let is_at_zero = self.program.semantics.rule == CrossingRule::AtZero;
        let mut surfaces = is_at_zero.then(|| Surfaces::new(self.program, &self.held));
        let mut falls = |memory: &dyn Memory| match &mut surfaces {
            Some(surfaces) => surfaces.surely_falls(memory.level()),
            None => Expr::bool(false),
        };
        let firing = self.memory_jump("firing", |memory| {
            Some((memory.variable(), memory.between_steps(&falls(memory))?))
        });
        let resetting = self.memory_jump("break in urgency", |memory| memory.timer());
        self.automaton.jumps.extend(
            [firing, resetting]
                .into_iter()
                .filter(|jump| !jump.writes.is_empty()),
        );
    }

    /// The `undisturbed` clauses hold inside a stretch.
    fn add_flow(&mut self, undisturbed: Vec<Clause>) {
        let mut moving = levels::moving(self.program);
        moving.extend(&self.held);
        self.add_silent_jumps();
        moving.extend(
            self.memories
                .iter()
                .filter_map(|memory| Some(memory.timer()?.0)),
        );
        if moving.is_empty() {
            return;
        }
        let stays = guards(&self.program.staying);
        let stopped = self.program.urgent.or(&self.program.ended);
        let unhurried = [guards(&!stopped), stays.clone()].concat();
        let mut departure = self.memory_jump("departure", |memory| {
            Some((memory.variable(), memory.departure()))
        });
        departure.clauses.extend(unhurried.clone());
        let mut staying = sliding::rates(self.program, &self.held);
        staying.extend(unhurried.into_iter().chain(undisturbed));
        staying.extend(
            self.memories
                .iter()
                .map(|memory| Clause::defining(memory.variable(), memory.staying())),
        );
        let mut moving: Vec<VarId> = moving.into_iter().collect();
        moving.sort_unstable();
        let mut arrival = self.memory_jump("arrival", |memory| {
            Some((memory.variable(), memory.arrival()))
        });
        arrival.clauses.extend(stays);
        self.automaton.flow = Some(Flow {
            departure,
            moving,
            staying,
            arrival,
        });
    }
}
