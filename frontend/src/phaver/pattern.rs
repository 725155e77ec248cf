//! Patterns over the names `a~b~c` of composed locations, as formulas.
//!
//! The formula for "the components from the i-th on match the pattern from position p on" is built
//! once for each pair (i, p), so its size is polynomial and no composed name is ever listed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use hydd_model::{Expr, VarId};

use crate::automata::located;

pub(super) const WILDCARDS: [char; 2] = ['$', '?'];

/// The locations of one automaton.
pub(super) struct Locations<'a> {
    pub variable: VarId,
    pub positions: BTreeMap<&'a str, usize>,
}

impl Locations<'_> {
    /// The names that a text matching `pattern` may start with, judging by what precedes its first
    /// wildcard. So a pattern without one is matched without a pass over all names.
    fn candidates(&self, pattern: &[char]) -> Vec<(&str, usize)> {
        let literal = pattern.iter().take_while(|own| !WILDCARDS.contains(own));
        let literal: String = literal.collect();
        let ends = literal.match_indices('~').map(|(offset, _)| offset);
        let within = ends.filter_map(|end| self.positions.get_key_value(&literal[..end]));
        let from = (Bound::Included(literal.as_str()), Bound::Unbounded);
        let beyond = self.positions.range::<str, _>(from);
        let beyond = beyond.take_while(|(name, _)| name.starts_with(&literal));
        let is_open = literal.chars().count() < pattern.len();
        let found = within.chain(beyond.take(if is_open { usize::MAX } else { 1 }));
        found.map(|(name, position)| (*name, *position)).collect()
    }
}

/// That the names of the locations of `components`, joined by `~`, match `pattern`. There `$`
/// stands for any text and `?` for any character.
pub(super) fn matching(pattern: &str, components: &[&Locations]) -> Expr {
    let mut pattern: Vec<char> = pattern.chars().collect();
    pattern.dedup_by(|one, other| *one == '$' && *other == '$');
    // Forwards: for each component and position, which locations lead to which next position.
    let mut layers = Vec::new();
    let mut positions = BTreeSet::from([0]);
    for (index, component) in components.iter().enumerate() {
        let separator = (index + 1 < components.len()).then_some('~');
        let mut edges: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
        for &from in &positions {
            for (name, location) in component.candidates(&pattern[from..]) {
                for to in after(&pattern, from, name.chars().chain(separator)) {
                    edges.entry((from, to)).or_default().push(location);
                }
            }
        }
        edges.values_mut().for_each(|own| own.sort_unstable());
        positions = edges.keys().map(|(_, to)| *to).collect();
        layers.push(edges);
    }
    let ends = |position: usize| Expr::bool(matches!(pattern[position..], [] | ['$']));
    let mut rest: BTreeMap<usize, Expr> = positions.iter().map(|&at| (at, ends(at))).collect();
    for (edges, component) in layers.iter().zip(components).rev() {
        let mut cases: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
        for ((from, to), locations) in edges {
            if let Some(tail) = rest.get(to) {
                let here = one_of(component.variable, locations, component.positions.len());
                cases.entry(*from).or_default().push(here.and(tail));
            }
        }
        let joined = |(from, cases)| (from, Expr::any(cases));
        rest = cases.into_iter().map(joined).collect();
    }
    rest.remove(&0).unwrap_or_else(|| Expr::bool(false))
}

/// The positions in `pattern` that reading `text` from the position `from` can end at.
fn after(pattern: &[char], from: usize, text: impl Iterator<Item = char>) -> Vec<usize> {
    text.fold(vec![from], |positions, character| {
        let mut next = Vec::new();
        for mut position in positions {
            if pattern.get(position) == Some(&'$') {
                next.push(position);
                position += 1;
            }
            let wanted = pattern.get(position);
            if wanted.is_some_and(|wanted| [character, '?'].contains(wanted)) {
                next.push(position + 1);
            }
        }
        next.sort_unstable();
        next.dedup();
        next
    })
}

/// That `variable`, which has `count` values, has one of the sorted `locations`.
fn one_of(variable: VarId, locations: &[usize], count: usize) -> Expr {
    if locations.len() < count && 2 * locations.len() <= count + 1 {
        return Expr::any(locations.iter().map(|at| located(variable, *at)));
    }
    let others = (0..count).filter(|at| locations.binary_search(at).is_err());
    Expr::all(others.map(|at| !located(variable, at)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named<'a>(id: u32, names: &[&'a str]) -> Locations<'a> {
        Locations {
            variable: VarId(id),
            positions: names.iter().copied().zip(0..).collect(),
        }
    }

    fn glob(pattern: &[u8], text: &[u8]) -> bool {
        match (pattern, text) {
            ([], _) => text.is_empty(),
            ([b'$', rest @ ..], _) => (0..=text.len()).any(|skip| glob(rest, &text[skip..])),
            ([first, rest @ ..], [next, tail @ ..]) => {
                (first == next || *first == b'?') && glob(rest, tail)
            }
            _ => false,
        }
    }

    #[test]
    fn the_formula_holds_of_exactly_the_names_that_match() {
        let names = ["on", "off", "on~none"];
        let components = [0, 1, 2].map(|id| named(id, &names));
        let components = components.each_ref();
        let patterns = "$ $$ $on$on$ on~$ $~o?f $n~n$ on~off~on~none on~none~on~off on~n$ o$f $e on $~$~$~$ ??~$ $f$n";
        for pattern in patterns.split(' ') {
            let formula = matching(pattern, &components);
            for code in 0..27 {
                let at = [code % 3, code / 3 % 3, code / 9];
                let name = at.map(|at| names[at]).join("~");
                let value = formula
                    .substitute(|expr| Some(Expr::int(at[expr.as_variable()?.index()] as i64)));
                let expected = glob(pattern.as_bytes(), name.as_bytes());
                assert_eq!(value.as_bool(), Some(expected), "{pattern} on {name}");
            }
        }
    }

    #[test]
    fn the_formula_grows_with_the_components_and_not_with_their_product() {
        let components: Vec<_> = (0..100).map(|id| named(id, &["idle", "busy"])).collect();
        let components: Vec<_> = components.iter().collect();
        assert!(matching("$busy$busy$", &components).nodes().len() < 1_000);
    }
}
