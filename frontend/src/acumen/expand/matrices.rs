//! Linear algebra. A matrix is a vector of rows.

use hydd_model::{Expr, Span};

use super::Expander;
use super::value::Value;
use crate::Diagnostic;
use crate::acumen::Fallible;

/// Determinants are expanded by minors, whose number grows as the factorial of this.
const MOST_ROWS: usize = 6;

fn is_matrix(value: &Value) -> bool {
    matches!(value, Value::Vector(rows, _) if matches!(rows.first(), Some(Value::Vector(..))))
}

/// Acumen makes a plain vector of a result that has one row.
pub(super) fn unwrapped(result: Value) -> Value {
    match &result {
        Value::Vector(rows, _) if rows.len() == 1 && is_matrix(&result) => rows[0].clone(),
        _ => result,
    }
}

/// `items` without the one at `position`.
fn without<T: Clone>(items: &[T], position: usize) -> Vec<T> {
    [&items[..position], &items[position + 1..]].concat()
}

impl Expander<'_> {
    pub(super) fn dot(&mut self, left: &Value, right: &Value, span: Span) -> Fallible<Value> {
        left.as_vector(span).and(right.as_vector(span))?;
        let products = self.operate(".*", left, right, span)?;
        let terms = products
            .as_vector(span)?
            .iter()
            .map(|own| (false, own.clone()));
        self.total(&terms.collect::<Vec<_>>(), span)
    }

    pub(super) fn cross(&mut self, left: &Value, right: &Value, span: Span) -> Fallible<Value> {
        let rotated = |value: &Value, by: usize| match value.as_vector(span)? {
            parts @ [_, _, _] => Value::vector([&parts[by..], &parts[..by]].concat(), span),
            _ => Err(value.mismatch("a vector of length 3", span)),
        };
        let forward = self.operate(".*", &rotated(left, 1)?, &rotated(right, 2)?, span)?;
        let backward = self.operate(".*", &rotated(left, 2)?, &rotated(right, 1)?, span)?;
        self.operate("-", &forward, &backward, span)
    }

    /// The transpose of a matrix. That of a plain vector is a matrix of one column.
    pub(super) fn transposed(&mut self, value: &Value, span: Span) -> Fallible<Value> {
        self.meter.charge(value.size(), span)?;
        let rows = match is_matrix(value) {
            true => value.as_vector(span)?,
            false => std::slice::from_ref(value),
        };
        let mut columns = vec![Vec::new(); rows[0].as_vector(span)?.len()];
        for row in rows {
            let elements = row.as_vector(span)?;
            if elements.len() != columns.len() {
                return Err(row.mismatch(&rows[0].describe(), span));
            }
            (columns.iter_mut().zip(elements)).for_each(|(column, own)| column.push(own.clone()));
        }
        let columns = columns
            .into_iter()
            .map(|column| Value::vector(column, span));
        Value::vector(columns.collect::<Fallible<_>>()?, span)
    }

    pub(super) fn matrix_product(
        &mut self,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Fallible<Value> {
        let is_column =
            matches!(left.as_vector(span)?, [Value::Vector(row, _), ..] if row.len() == 1);
        if is_column && !is_matrix(right) {
            return self.matrix_product(left, &Value::vector(vec![right.clone()], span)?, span);
        }
        let products: Fallible<Vec<Value>> = if is_matrix(left) {
            let rows = left.as_vector(span)?.iter();
            rows.map(|row| self.matrix_product(row, right, span))
                .collect()
        } else if is_matrix(right) {
            let columns = self.transposed(right, span)?;
            let columns = columns.as_vector(span)?.iter();
            columns.map(|column| self.dot(left, column, span)).collect()
        } else {
            return self.dot(left, right, span);
        };
        Value::vector(products?, span)
    }

    fn square(value: &Value, span: Span) -> Fallible<Vec<Vec<Value>>> {
        let rows = value.as_vector(span)?;
        if rows.len() > MOST_ROWS {
            let message = format!("`det` and `inv` are supported up to {MOST_ROWS} rows");
            return Err(Diagnostic::unsupported(span, message));
        }
        let row = |row: &Value| match row {
            Value::Vector(own, _) if own.len() == rows.len() => Ok(own.to_vec()),
            _ => Err(value.mismatch("a square matrix", span)),
        };
        rows.iter().map(row).collect()
    }

    pub(super) fn determinant(&mut self, value: &Value, span: Span) -> Fallible<Value> {
        self.expansion(&Self::square(value, span)?, span)
    }

    fn expansion(&mut self, rows: &[Vec<Value>], span: Span) -> Fallible<Value> {
        let mut terms = Vec::new();
        for (column, element) in rows.first().into_iter().flatten().enumerate() {
            let cofactor = self.cofactor(rows, 0, column, span)?;
            terms.push((false, self.operate(".*", element, &cofactor, span)?));
        }
        match terms.is_empty() {
            true => Ok(Value::number(Expr::int(1))),
            false => self.total(&terms, span),
        }
    }

    fn cofactor(
        &mut self,
        rows: &[Vec<Value>],
        row: usize,
        column: usize,
        span: Span,
    ) -> Fallible<Value> {
        let minor: Vec<Vec<Value>> = without(rows, row)
            .iter()
            .map(|own| without(own, column))
            .collect();
        let minor = self.expansion(&minor, span)?;
        self.total(&[((row + column) % 2 == 1, minor)], span)
    }

    pub(super) fn inverse(&mut self, value: &Value, span: Span) -> Fallible<Value> {
        let (rows, mut adjugate) = (Self::square(value, span)?, Vec::new());
        for column in 0..rows.len() {
            let cofactors = (0..rows.len()).map(|row| self.cofactor(&rows, row, column, span));
            adjugate.push(Value::vector(cofactors.collect::<Fallible<_>>()?, span)?);
        }
        let determinant = self.expansion(&rows, span)?;
        self.operate("/", &Value::vector(adjugate, span)?, &determinant, span)
    }
}
