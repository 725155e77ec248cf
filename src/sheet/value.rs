//! The text of one value, read and written exactly.

use hydd_model::{Rational, Type, Value, Variable, integer};
use num_traits::{Signed, Zero};

/// A larger exponent would take long to expand.
const LARGEST_EXPONENT: i32 = 1000;
/// A decimal with more places is written as a fraction.
const MOST_PLACES: usize = 40;

/// Reads `12`, `-0.5`, `1e-3` or `1/3`.
pub(crate) fn number(text: &str) -> Option<Rational> {
    let text = text.trim().replace('\u{2212}', "-");
    match text.split_once('/') {
        Some((top, bottom)) => Some(decimal(top)? / decimal(bottom).filter(|by| !by.is_zero())?),
        None => decimal(&text),
    }
}

fn decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let allowed = -LARGEST_EXPONENT..=LARGEST_EXPONENT;
    let exponent = exponent
        .parse()
        .ok()
        .filter(|exponent| allowed.contains(exponent))?;
    let (whole, places) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!(
        "{}{places}",
        whole.strip_prefix(['-', '+']).unwrap_or(whole)
    );
    if digits.len() > 10_000 || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let size = digits.parse::<Rational>().ok()? * integer(10).pow(exponent - places.len() as i32);
    Some(if whole.starts_with('-') { -size } else { size })
}

/// Where `name` is among `names`, or else the only one that differs from it in case alone.
pub(super) fn position_of<'a>(
    name: &str,
    mut names: impl Iterator<Item = &'a str> + Clone,
) -> Option<usize> {
    let mut similar = names
        .clone()
        .enumerate()
        .filter(|own| own.1.eq_ignore_ascii_case(name));
    let only = || {
        similar
            .next()
            .filter(|_| similar.next().is_none())
            .map(|own| own.0)
    };
    names.position(|own| own == name).or_else(only)
}

/// A value of the type of `variable`, or what was expected.
pub(crate) fn of(variable: &Variable, text: &str) -> Result<Value, String> {
    let whole = || number(text).filter(Rational::is_integer);
    let (value, expected) = match &variable.ty {
        Type::Bool => {
            let truth = match text.to_lowercase().as_str() {
                "true" | "1" => Some(true),
                "false" | "0" => Some(false),
                _ => None,
            };
            (truth.map(Value::Bool), "true or false".to_owned())
        }
        Type::Enum(enumeration) => {
            let position = position_of(text, enumeration.labels.iter().map(String::as_str));
            let value = position.map(|position| Value::Number(integer(position as i64)));
            (value, format!("one of {}", enumeration.labels.join(", ")))
        }
        Type::Word(word) => {
            let value = whole().filter(|value| word.wrap(value) == *value);
            let expected = format!("an integer from {} to {}", word.min(), word.max());
            (value.map(Value::Number), expected)
        }
        Type::Int => (whole().map(Value::Number), "an integer".to_owned()),
        Type::Real => (number(text).map(Value::Number), "a number".to_owned()),
    };
    value.ok_or_else(|| {
        format!(
            "expected {expected} for `{}`, found `{text}`",
            variable.name
        )
    })
}

/// A decimal if one equals `number`, and else a fraction.
pub(crate) fn exactly(number: &Rational) -> String {
    let (mut scaled, mut places) = (number.abs(), 0);
    while !scaled.is_integer() && places < MOST_PLACES {
        let next = &scaled * integer(10);
        if next.denom() == scaled.denom() {
            break;
        }
        (scaled, places) = (next, places + 1);
    }
    if places == 0 || !scaled.is_integer() {
        return number.to_string();
    }
    let digits = format!("{:0>width$}", scaled.to_string(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!(
        "{}{whole}.{fraction}",
        if number.is_negative() { "-" } else { "" }
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_as_they_were_written() {
        for text in ["0", "-12", "0.05", "-1/3", "7/30", "0.000000000000000125"] {
            assert_eq!(exactly(&number(text).unwrap()), text);
        }
        assert_eq!(number("-2.5E+2"), Some(integer(-250)));
    }

    #[test]
    fn case_is_ignored_only_where_that_leaves_one_name() {
        let found = |name| position_of(name, ["open", "Shut", "shut"].into_iter());
        assert_eq!(
            ["OPEN", "shut", "SHUT", "ajar"].map(found),
            [Some(0), Some(2), None, None]
        );
    }

    #[test]
    fn what_is_not_one_number_is_refused() {
        for text in [
            "",
            ".",
            "-",
            "1/0",
            "2024-01-05",
            "1.2.3",
            "1e99999",
            "NaN",
            "1_0",
            "--1",
        ] {
            assert_eq!(number(text), None, "{text}");
        }
    }
}
