//! What a caller calls a path that only its callee spells out.

use std::sync::Arc;

use super::path::{PathId, Table};
use super::{Pass, Port};
use crate::program::{Call, Expr, Var, Writer};

impl Pass<'_, '_> {
    /// The port's name, with each parameter replaced by its argument. Any other variable of the
    /// callee is qualified, as in `callee::p->next`.
    pub fn label(
        &self,
        table: &Table,
        port: &Port,
        call: &Call,
        lasting: &impl Fn(&Expr) -> Expr,
    ) -> Option<Arc<str>> {
        let variable = |var: &Var| &self.context.variables[var.0 as usize];
        let interface = &self.interfaces[call.callee.0];
        let passed = || interface.parameters.iter().zip(&call.arguments);
        let argument = |value: &Expr| match lasting(value) {
            Expr::Var(var) if let Some(path) = PathId::of(var) => {
                table[path].shown().map(|name| name.to_string())
            }
            Expr::Var(var) => variable(&var).in_source.then(|| variable(&var).name.clone()),
            _ => None,
        };
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let (mut rest, mut label) =
            (port.name.as_deref().or(port.label.as_deref())?, String::new());
        while let Some(start) = rest.find(is_in_word) {
            let end = rest[start..].find(|c| !is_in_word(c)).map_or(rest.len(), |end| start + end);
            let (before, word) = (&rest[..start], &rest[start..end]);
            rest = &rest[end..];
            label += before;
            let is_own = !before.ends_with(['.', '>', ':'])
                && interface.locals.iter().any(|local| local == word);
            let given = passed().find(|(var, _)| is_own && variable(var).name == word);
            label +=
                &match (given.and_then(|(_, value)| argument(value)), &self.writers[call.callee.0])
                {
                    (Some(name), _) if name.starts_with('*') => format!("({name})"),
                    (Some(name), _) => name,
                    (None, Writer::Call(callee)) if is_own => format!("{callee}::{word}"),
                    _ => word.into(),
                };
        }
        Some((label + rest).into())
    }
}
