//! What is known of the forms at the end of a piece of flow, beyond what their rough values say.
//!
//! It is known of each form in the cases that it had during the flow. A condition inside a form may
//! switch at that very instant, and nothing is then known of it.

use std::cmp::Ordering;

use super::machine::Machine;
use super::number::Num;
use super::piece::Piece;
use super::series::Series;
use super::tape::{Op, Slot};
use crate::integration::Event;

/// A form that ends at zero, or too close to tell if that is not `sure`.
pub struct Zero {
    form: Slot,
    sure: bool,
    /// The conditions inside it, during the flow.
    cases: Vec<Option<bool>>,
}

impl Machine<'_> {
    /// The forms that end `piece` or rest during it, inner ones first. An exact run needs none.
    pub(super) fn zeros(&self, series: &Series, piece: &Piece) -> Vec<Zero> {
        let events = piece.events.iter().map(|event| (event.form, event.sure));
        let forms = events.chain(series.resting.iter().map(|&form| (form, true)));
        let zero = |(form, sure)| Zero {
            cases: self.cases_in(form),
            form,
            sure,
        };
        let mut zeros: Vec<Zero> = forms.filter(|_| self.integrated).map(zero).collect();
        zeros.sort_by_key(|zero| zero.form);
        zeros
    }

    fn cases_in(&self, form: Slot) -> Vec<Option<bool>> {
        if !self.watch.switches {
            return Vec::new();
        }
        let tape = &self.compiled.tape;
        let case = |slot: Slot| match tape.ops[slot] {
            Op::Ite(condition, ..) => Some(self.values.truth(condition)),
            _ => None,
        };
        tape.cone([form]).slots().filter_map(case).collect()
    }

    /// Puts the `zeros` exactly at zero, where integration left them close to it.
    pub(super) fn land_on(&mut self, events: &[Event], zeros: Vec<Zero>) {
        let tape = &self.compiled.tape;
        if events.len() > 1 && self.first_tie.is_none() {
            self.first_tie = Some(self.time.clone());
        }
        // The branches inside a form must still be those of the flow, so settle no sign yet.
        for event in events.iter().filter(|event| event.sure) {
            if let Some((slot, value)) = self.solve(event.form) {
                self.values.set(tape, slot, Some(value));
            }
        }
        for Zero { form, sure, cases } in zeros {
            self.settle();
            let rough = self.values.get(form).filter(|value| !value.is_exact());
            if let Some(value) = rough.filter(|_| self.cases_in(form) == cases) {
                let room = value.room().max(value.float().abs());
                let doubt = Num::Approximate { value: 0.0, room };
                self.values
                    .set(tape, form, Some(if sure { Num::ZERO } else { doubt }));
            }
        }
    }

    /// The exact value at which `form` is zero of the one approximate variable in it.
    fn solve(&self, form: Slot) -> Option<(Slot, Num)> {
        let tape = &self.compiled.tape;
        let Op::Sum(constant, terms) = &tape.ops[form] else {
            return None;
        };
        let (mut rest, mut unknown) = (constant.clone(), None);
        for (factor, term) in terms {
            let value = self.values.get(*term)?;
            let is_variable = tape.variable(*term).is_some();
            if value.is_exact() && (is_variable || self.watch.places[*term].is_none()) {
                rest = &rest + &(factor * value);
            } else if !is_variable || unknown.replace((factor, *term)).is_some() {
                return None;
            }
        }
        let (factor, slot) = unknown?;
        Some((slot, (-&rest).over(factor)?))
    }

    /// The forms that the flow relies on, and that do not surely keep their sides to the end of
    /// `piece`, though they are not its events. Each comes with that side.
    pub(super) fn doubts(&self, series: &mut Series, piece: &Piece) -> Vec<(Slot, Ordering)> {
        let mode = self.mode();
        let doubt = |form: Slot| {
            let (side, _) = series
                .heading(mode, form)
                .filter(|(side, _)| side.is_ne())?;
            let sign = piece.end(mode, series, form).sign();
            (sign.is_none_or(|sign| sign == side.reverse())).then_some((form, side))
        };
        let is_event = |form: Slot| piece.events.iter().any(|event| event.form == form);
        let forms = self.watch.forms.iter().copied();
        let vital = forms.filter(|&form| self.watch.is_vital(form) && !is_event(form));
        vital.filter_map(doubt).collect()
    }

    /// Leaves `form` on its `side`, where a sample has come too close to a crossing to tell.
    pub(super) fn keep_on(&mut self, form: Slot, side: Ordering) {
        let estimate = self.values.get(form).filter(|own| own.sign().is_none());
        let value = estimate.map(Num::float);
        if let Some(value) = value.filter(|value| value.partial_cmp(&0.0) == Some(side)) {
            let room = value.abs() / 2.0;
            let kept = Some(Num::Approximate { value, room });
            self.values.set(&self.compiled.tape, form, kept);
            self.settle();
        }
    }

    /// Whether `form` has surely just reached zero, in the same cases as it had during the flow.
    pub(super) fn has_landed(&self, form: Slot) -> bool {
        let inside = self.compiled.tape.cone([form]);
        let is_signed = |slot: Slot| {
            let sign = self.values.get(slot).and_then(Num::sign);
            sign.is_some_and(Ordering::is_ne)
        };
        let mut inner =
            (self.watch.forms.iter()).filter(|own| **own != form && inside.contains(**own));
        self.values.get(form).is_some_and(Num::is_zero) && inner.all(|own| is_signed(*own))
    }
}
