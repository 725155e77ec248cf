//! The commands of a system: those that give a region, and those that change the system.

use std::rc::Rc;

use hydd_model::Expr;

use super::commands::{self, OF_SYSTEMS, argument, lacking};
use super::composition::{Recipe, System, SystemId};
use super::header::SILENT;
use super::region::Region;
use super::script::Script;
use super::states::{self, Visible};
use crate::Diagnostic;
use crate::automata::{Cursor, located};
use crate::syntax::Name;

impl<'a> Script<'a> {
    pub fn written_out(&self, id: SystemId) -> Result<Rc<System>, Diagnostic> {
        let system = self.systems.written_out(id, self.settings.time_passes);
        system.map(Rc::new)
    }

    /// The region after `owner.`
    pub fn computed(&mut self, cursor: &mut Cursor<'a>, owner: Name) -> Result<Region, Diagnostic> {
        let mut id = self.system(owner)?;
        if cursor.eat("{") {
            return self.listed(cursor, self.written_out(id)?);
        }
        let method = OF_SYSTEMS.check(cursor.name("a command or `{`", &[])?)?;
        if method.text == "reachable" && cursor.peek() == b'(' {
            id = self.restarted(id, argument(cursor)?)?;
        }
        let system = self.written_out(id)?;
        let reachable = Region::reachable(Rc::clone(&system), method.span);
        let of_system = |formula| Region::of_system(Rc::clone(&system), formula, method.span);
        match method.text {
            "reachable" => {}
            // It computes them again and again, on ever finer partitions.
            "reachable_forward_iter" => drop(self.skip(cursor)?),
            "is_reachable" | "is_reachable_fb" => {
                self.questions.aim(&reachable, argument(cursor)?)?;
            }
            "get_invariants" => return Ok(of_system(self.invariant(&system))),
            "initial_states" => return Ok(of_system(system.initial.and(&self.invariant(&system)))),
            // Whatever else is computed from a system may come from its reachable states.
            _ => {
                return self
                    .skip(cursor)
                    .map(|_| reachable.obscured(lacking(method)));
            }
        }
        Ok(reachable)
    }

    /// What follows `system.{`.
    fn listed(
        &mut self,
        cursor: &mut Cursor<'a>,
        system: Rc<System>,
    ) -> Result<Region, Diagnostic> {
        let (start, text) = (cursor.position(), cursor.rest());
        let members = || self.systems.members(&system);
        let visible = Visible {
            variables: &members().flat_map(|own| own.variables.clone()).collect(),
            constants: &self.constants,
        };
        let components: Vec<_> = members().map(|own| &own.locations).collect();
        let formula = match cursor.peek() {
            b'}' => Expr::bool(false),
            _ => states::read(cursor, &components, &visible, &mut self.remarks)?,
        };
        let (span, text) = (cursor.since(start), &text[..cursor.position() - start]);
        cursor.expect("}")?;
        Ok(Region::written(system, formula, span, text))
    }

    fn invariant(&self, system: &System) -> Expr {
        Expr::all(self.systems.members(system).map(|member| {
            let component = &member.component;
            let locations = component.locations.iter().enumerate();
            Expr::any(
                locations.map(|(at, own)| located(component.location, at).and(&own.invariant)),
            )
        }))
    }

    /// The system whose initial states are the region `start`.
    fn restarted(&mut self, id: SystemId, start: Name) -> Result<SystemId, Diagnostic> {
        let system = self.written_out(id)?;
        let recipe = match self.questions.copy(start)?.as_start(&system, start.span) {
            Ok(states) => Recipe::Restarted(id, states),
            Err(why) => Recipe::Altered(id, why),
        };
        Ok(self.systems.add(recipe))
    }

    /// The statement after `owner.`
    pub fn system_command(
        &mut self,
        cursor: &mut Cursor<'a>,
        owner: Name<'a>,
    ) -> Result<(), Diagnostic> {
        let (id, method) = (self.system(owner)?, OF_SYSTEMS.read(cursor)?);
        let changed = match method.text {
            "is_reachable" | "is_reachable_fb" => {
                let reachable = Region::reachable(self.written_out(id)?, method.span);
                return self.questions.aim(&reachable, argument(cursor)?);
            }
            "initial_states" => self.restarted(id, argument(cursor)?)?,
            "add_label" => match argument(cursor)?.text {
                SILENT => id,
                label => {
                    let recipe = Recipe::Labelled(id, self.label(label));
                    self.systems.add(recipe)
                }
            },
            _ if commands::leaves_runs(method) => self.skip(cursor).map(|_| id)?,
            "reverse" | "invariant_assign" => {
                self.skip(cursor)?;
                self.systems.add(Recipe::Altered(id, lacking(method)))
            }
            _ => return Err(lacking(method)),
        };
        self.system_names.insert(owner.text, changed);
        Ok(())
    }
}
