//! Bound values. While the SQL is put together, each is a marker that can be copied and moved. At
//! the end the markers become the driver's placeholders.

use std::cell::{Cell, RefCell};

use crate::base::limits::SQL_BYTES;
use crate::base::value::Value;
use crate::plan::error::PlanError;
use crate::plan::request::{Dialect, Placeholder, PlanRequest};

/// A marker is a position between two of these. No name of a column or table holds one.
const MARK: &str = "\0";

#[derive(Default)]
pub struct Parameters {
    values: RefCell<Vec<Value>>,
    /// Of the values and the names written so far.
    bytes: Cell<usize>,
}

fn too_long() -> PlanError {
    PlanError::past_limit("3 MiB of SQL and parameters")
}

/// Roughly what the value takes in a response.
fn wire_bytes(value: &Value) -> usize {
    12 + value.as_str().map_or(0, str::len)
}

impl Parameters {
    /// Returns the marker, followed by `cast`.
    pub fn bind(&self, value: impl Into<Value>, cast: &str) -> String {
        let value = value.into();
        let mut values = self.values.borrow_mut();
        self.count_bytes(wire_bytes(&value));
        values.push(value);
        [MARK, &(values.len() - 1).to_string(), MARK, cast].concat()
    }

    pub fn count_bytes(&self, bytes: usize) {
        self.bytes.update(|sum| sum + bytes);
    }

    /// Stops a plan that is far too long before it is all in memory.
    pub fn check_length(&self) -> Result<(), PlanError> {
        if self.bytes.get() > SQL_BYTES { Err(too_long()) } else { Ok(()) }
    }

    pub fn finish(
        self,
        sql: &str,
        request: &PlanRequest,
    ) -> Result<(String, Vec<Value>), PlanError> {
        let mut values = self.values.into_inner();
        let before = request.first_parameter.saturating_sub(1) as usize;
        let mut numbers = vec![None; values.len()];
        let mut text = String::with_capacity(sql.len());
        let mut bound = Vec::with_capacity(values.len());
        let mut pieces = sql.split(['\0']);
        while let Some(piece) = pieces.next() {
            match request.placeholder {
                Placeholder::Format => text += &piece.replace('%', "%%"),
                _ => text += piece,
            }
            let Some(at) = pieces.next().and_then(|it| it.parse::<usize>().ok()) else { break };
            let Some((value, number)) = values.get_mut(at).zip(numbers.get_mut(at)) else { break };
            if request.placeholder == Placeholder::Dollar {
                let number = number.get_or_insert_with(|| {
                    bound.push(std::mem::replace(value, Value::Null));
                    before + bound.len()
                });
                text.extend(["$", &number.to_string()]);
            } else {
                bound.push(value.clone());
                text += if request.placeholder == Placeholder::Format { "%s" } else { "?" };
            }
        }
        let (most, limit) = match request.dialect {
            Dialect::PostgreSql => (65_535, "65,535 parameters in PostgreSQL"),
            Dialect::MySql => (65_535, "65,535 parameters in MySQL"),
            Dialect::Sqlite => (32_766, "32,766 parameters in SQLite"),
        };
        if before + bound.len() > most {
            return Err(PlanError::past_limit(limit));
        }
        if text.len() + bound.iter().map(wire_bytes).sum::<usize>() > SQL_BYTES {
            return Err(too_long());
        }
        Ok((text, bound))
    }
}
