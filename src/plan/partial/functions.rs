//! Functions with an argument from the row.

use smallvec::{SmallVec, smallvec};

use super::Partial;
use super::term::{Cases, Term, known, of_truth};
use crate::condition::error::Type;
use crate::condition::expr::Expr;
use crate::condition::function::Function;
use crate::plan::filter::{Operand, Position};
use crate::plan::request::ColumnType;

impl<'a> Partial<'a, '_> {
    pub(super) fn call(
        &mut self,
        expr: &'a Expr,
        function: Function,
        arguments: &[Term<'a>],
    ) -> Cases<'a> {
        let values = arguments.iter().map(|it| it.as_known().cloned());
        if let Some(values) = values.collect::<Option<SmallVec<[_; 3]>>>() {
            return known(function.call(&values, self.row.scope.regexes, self.budget));
        }
        let dialect = self.row.columns.dialect;
        match (function, arguments) {
            (Function::Size, [Term::List(list)]) => {
                Term::Operand(Operand::Size(*list)).for_every_row()
            }
            (Function::Size, [sized @ (Term::Roles | Term::Items(_) | Term::Operand(_))]) => {
                if sized.kind() == Some(Type::Number) {
                    return Cases::new();
                }
                Term::Length { is_empty: self.is_empty(sized) }.for_every_row()
            }
            (Function::StartsWith, [text, part]) => self.has(expr, Position::Start, text, part),
            (Function::EndsWith, [text, part]) => self.has(expr, Position::End, text, part),
            (Function::Contains, [text, part]) => self.has(expr, Position::Anywhere, text, part),
            (Function::SetsContains, [set, items]) => of_truth(self.is_subset(expr, items, set)),
            (Function::SetsIntersects, [a, b]) => of_truth(self.intersects(expr, a, b)),
            (Function::Timestamp, [Term::TimeText(field)]) => {
                smallvec![(dialect.is_time(*field), Term::Time(*field, 0))]
            }
            (Function::Timestamp, [Term::Operand(Operand::Field(field))])
                if field.kind == ColumnType::Number =>
            {
                smallvec![(dialect.is_time(*field), Term::Time(*field, 0))]
            }
            (Function::Timestamp, [same @ Term::Time(..)]) => same.clone().for_every_row(),
            (Function::String, [same]) if same.kind() == Some(Type::String) => {
                same.clone().for_every_row()
            }
            (Function::Double, [same]) if same.kind() == Some(Type::Number) => {
                same.clone().for_every_row()
            }
            _ => self.untranslatable(expr),
        }
    }

    fn has(
        &mut self,
        expr: &Expr,
        position: Position,
        text: &Term<'a>,
        part: &Term<'a>,
    ) -> Cases<'a> {
        if [text.kind(), part.kind()] != [Some(Type::String); 2] {
            return Cases::new();
        }
        let Some((text, part)) = text.as_operand().zip(part.as_operand()) else {
            return self.untranslatable(expr);
        };
        let known = text.as_text().or(part.as_text()).unwrap_or_default();
        let pieces = known.matches('\0').count();
        match self.budget.spend(known.len() / 4 + pieces * super::CASE_STEPS) {
            Ok(()) => of_truth(self.row.columns.dialect.has(position, &text, &part)),
            Err(_) => Cases::new(),
        }
    }
}
