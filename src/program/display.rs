//! A [`Program`] as text, for drawings, debugging and tests.

use std::fmt;

use super::{Command, Expr, Op, Origin, Procedure, Program, Var};

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (id, procedure) in self.procedures.iter().enumerate() {
            self.write_procedure(f, id, procedure)?;
        }
        let own = self.procedures.iter().flat_map(|procedure| &procedure.assumptions);
        own.chain(&self.assumptions).try_for_each(|assumption| writeln!(f, "assuming {assumption}"))
    }
}

impl Program {
    fn write_procedure(
        &self,
        f: &mut fmt::Formatter,
        id: usize,
        procedure: &Procedure,
    ) -> fmt::Result {
        let (parameters, results) =
            (self.names(&procedure.parameters), self.names(&procedure.results));
        let Procedure { name, entry, exit, .. } = procedure;
        writeln!(f, "{name}@{id}({parameters}) -> ({results}), from {} to {}", entry.0, exit.0)?;
        if let Some(reason) = &procedure.unsupported {
            writeln!(f, "  unsupported: {reason}")?;
        }
        for (source, vertex) in procedure.vertices.iter().enumerate() {
            for edge in &vertex.edges {
                let commands: Vec<_> = edge.commands.iter().map(|c| self.command_text(c)).collect();
                writeln!(f, "  {source} -> {}: {}", edge.target.0, commands.join("; "))?;
            }
        }
        Ok(())
    }

    pub fn names(&self, vars: &[Var]) -> String {
        vars.iter().map(|&var| self.variable(var).name.as_str()).collect::<Vec<_>>().join(", ")
    }

    pub fn command_text(&self, command: &Command) -> String {
        let text = |expr| self.expr_text(expr, false);
        match command {
            Command::Assign(var, value) => format!("{} = {}", self.names(&[*var]), text(value)),
            Command::Havoc(var, origin) => {
                let origin = match origin {
                    Origin::Input { .. } => "input".to_string(),
                    Origin::Uninitialised => "uninitialised".to_string(),
                    Origin::Forgotten(what) => format!("forgotten({what})"),
                };
                format!("{} = {origin}", self.names(&[*var]))
            }
            Command::Assume(condition) => format!("assume {}", text(condition)),
            Command::MemorySafe(condition) => format!("safe {}", text(condition)),
            Command::Inexact(reason) => format!("inexact({reason})"),
            Command::Unless(_, var) => {
                format!("{} = forgotten, unless assumed kept", self.names(&[*var]))
            }
            Command::Known(_, condition) => format!("known {}", text(condition)),
            Command::Provided(_, condition) => format!("provided {}", text(condition)),
            Command::Load(load) => format!("{} = load", self.names(&[load.into])),
            Command::Store(_) | Command::Event(_) => "store".into(),
            Command::Call(call) => {
                let arguments: Vec<_> = call.arguments.iter().map(text).collect();
                let (results, name) =
                    (self.names(&call.results), &self.procedure(call.callee).name);
                format!("({results}) = {name}@{}({})", call.callee.0, arguments.join(", "))
            }
        }
    }

    /// `nested` asks for parentheses around an operator.
    pub fn expr_text(&self, expr: &Expr, nested: bool) -> String {
        let inner = |operand| self.expr_text(operand, true);
        let text = match expr {
            Expr::Const(value) => return value.to_string(),
            Expr::Var(var) => return self.names(&[*var]),
            Expr::Wrap(ty, operand) => {
                let sign = if ty.signed { 'i' } else { 'u' };
                return format!("{sign}{}({})", ty.bits, self.expr_text(operand, false));
            }
            Expr::Binary(op, left, right) => {
                format!("{} {} {}", inner(left), symbol(*op), inner(right))
            }
            Expr::Select(condition, then, otherwise) => {
                format!("{} ? {} : {}", inner(condition), inner(then), inner(otherwise))
            }
        };
        if nested { format!("({text})") } else { text }
    }
}

fn symbol(op: Op) -> &'static str {
    match op {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::Div => "/",
        Op::Rem => "%",
        Op::Shl => "<<",
        Op::Shr => ">>",
        Op::And => "&",
        Op::Or => "|",
        Op::Xor => "^",
        Op::Eq => "==",
        Op::Ne => "!=",
        Op::Lt => "<",
        Op::Le => "<=",
    }
}
