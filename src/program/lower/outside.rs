//! Calls of code that the module does not hold, and the calls that such code makes back.
//!
//! Outside code may call any function that has escaped, finitely often. It is assumed to return,
//! so a callback that calls it again makes no recursion. Where the graphs would show one, and in a
//! library, its calls are *cut*: it only forgets what callbacks write, and those are analysed once,
//! from any state, under [`Routine::Callbacks`].

use std::collections::BTreeSet;

use super::builder::Builder;
use super::context::Context;
use super::runtime::Routine;
use crate::ir::libc::Model;
use crate::ir::{ASSEMBLY, FunctionId, Type};
use crate::memory::{Callee, CellId, ObjectId, Party};
use crate::program::{Command, Event, Lost, Origin, ProcId, Procedure, Var, Writer};

/// What the callbacks, and all that they call, may write.
#[derive(Default)]
pub struct Written {
    globals: BTreeSet<Var>,
    objects: BTreeSet<ObjectId>,
}

impl Written {
    pub fn by(context: &Context, procedures: &[Procedure], callbacks: ProcId) -> Written {
        let (mut written, mut seen) = (Written::default(), BTreeSet::from([callbacks]));
        let mut pending = vec![callbacks];
        while let Some(id) = pending.pop() {
            for command in procedures[id.0].commands() {
                let is_global = |var: &&Var| context.variables[var.0 as usize].owner.is_none();
                written.globals.extend(command.writes().iter().filter(is_global));
                let region = match command {
                    Command::Call(call) => {
                        pending.extend(seen.insert(call.callee).then_some(call.callee));
                        continue;
                    }
                    Command::Store(store) => &store.access.region,
                    Command::Event(event) if let Event::Overwrite { region, .. } = &**event => {
                        region
                    }
                    _ => continue,
                };
                let objects = region.reach.spans.iter().map(|span| span.0);
                let memory = context.memory;
                written.objects.extend(
                    objects.filter(|id| memory.owner(*id).is_none() && !memory.has_escaped(*id)),
                );
            }
        }
        written
    }
}

impl Context<'_> {
    pub fn cuts_callbacks(&self) -> bool {
        !self.memory.roots.callbacks.is_empty()
            && (self.memory.is_library() || self.memory.is_recursive(Party::Foreign))
    }
}

impl Builder<'_, '_> {
    /// A call to a function with no model, or through a pointer from outside.
    pub fn call_unknown(&mut self, id: Option<FunctionId>) {
        self.inexact("a call to a function with no body");
        match id {
            Some(id) => {
                self.run(Routine::Foreign);
                self.account_for(id);
            }
            None => {
                // Which of a library's own functions the pointer may hold is known.
                let is_own = self.context.memory.is_library() && self.context.cuts_callbacks();
                self.run(if is_own { Routine::Outside } else { Routine::Foreign });
                self.assume_that(
                    "functions called through pointers from outside the program return",
                );
                self.assume_no_calls_by_name();
            }
        }
    }

    pub fn assume_assembly_finishes(&mut self) {
        self.assume_that("inline assembly with no jump in it finishes");
    }

    /// Outside code could name any function that is not `static`, which the model leaves out.
    fn assume_no_calls_by_name(&mut self) {
        let mut functions = self.context.module.functions.iter();
        if functions
            .any(|f| (f.external || f.is_interface) && !f.blocks.is_empty() && f.name != "main")
        {
            self.assume_that("outside code calls back only functions whose address is taken");
        }
    }

    /// What a function with no body may do beyond what all foreign code does.
    fn account_for(&mut self, id: FunctionId) {
        let name = &self.context.module.functions[id.0].name;
        match self.context.memory.models[id.0] {
            Some(Model::Unsupported(reason)) => {
                self.unsupported.get_or_insert_with(|| format!("it calls `{name}`, and {reason}"));
            }
            Some(Model::AtExit) => {
                self.unsupported
                    .get_or_insert_with(|| format!("it calls `{name}` in an unknown way"));
            }
            Some(Model::Exit) => self.exit(),
            Some(Model::Jump) => self.jump(),
            Some(Model::NoReturn) => {
                self.assume_that(format!("`{name}`, which has no body, ends the run"));
                self.exit();
            }
            Some(Model::Unknown) if name == ASSEMBLY => {
                self.assume_assembly_finishes();
                self.assume_no_calls_by_name();
            }
            Some(Model::Unknown) => {
                self.assume_that(format!("`{name}`, which has no body, returns"));
                self.assume_no_calls_by_name();
            }
            _ => {}
        }
    }

    /// The body of [`Routine::Foreign`].
    pub fn foreign(&mut self) {
        if self.context.cuts_callbacks() {
            self.context.routine(Routine::Callbacks);
            self.calls_back = true;
            return self.run(Routine::Outside);
        }
        self.call_back(|_| true);
    }

    /// The body of [`Routine::Compare`].
    pub fn compare_often(&mut self) {
        let functions = &self.context.module.functions;
        self.call_back(|id| {
            functions[id.0].parameters <= 3 && matches!(functions[id.0].result, Some(Type::Int(_)))
        });
    }

    /// Calls the escaped functions that `may_run`, finitely often.
    pub fn call_back(&mut self, may_run: impl Fn(FunctionId) -> bool) {
        self.forget_escaped(Writer::Outside);
        let memory = self.context.memory;
        if memory.models.contains(&Some(Model::Jump)) && !self.context.cuts_callbacks() {
            // The foreign code may catch a callback that jumps after writing anything.
            let cells = (0..memory.cells.len()).map(CellId);
            let shared = cells.filter(|id| memory.owner(memory.cells[id.0].object).is_none());
            shared.for_each(|cell| self.forget_cell(cell));
        }
        let calls = self.context.ghost(Some(self.id), "callbacks", None);
        self.havoc(calls, Origin::Forgotten("how often the library calls back".into()));
        let callbacks = memory.roots.callbacks.iter().filter(|callee| match callee {
            Callee::Body(id, _) | Callee::Library(id) => may_run(*id),
            Callee::Foreign => true,
        });
        self.drain(calls, callbacks, |this, callee| {
            match callee {
                Callee::Body(_, instance) => this.enter(instance),
                Callee::Library(id) => {
                    this.account_for(id);
                    this.regain_control(id);
                }
                Callee::Foreign => {}
            }
            this.forget_escaped(Writer::Outside);
        });
    }

    /// The body of [`Routine::Outside`].
    pub fn forget_written(&mut self, written: &Written) {
        self.forget_escaped(Writer::Outside);
        self.overwrite_objects(written.objects.iter().copied(), Writer::Outside);
        for &var in &written.globals {
            let variable = &self.context.variables[var.0 as usize];
            let place = variable.in_source.then(|| variable.name.as_str().into());
            let lost = Lost::Memory { place, by: Some(Writer::Outside) };
            match variable.initial.filter(|_| variable.bounded || variable.is_pointer) {
                Some(_) => self.havoc(var, Origin::Forgotten(lost)),
                None => {
                    let (any, machine) =
                        (self.temporary(None), self.context.variables[var.0 as usize].initial);
                    self.context.variables[any.0 as usize].machine = machine;
                    self.push(Command::Havoc(any, Origin::Forgotten(lost)));
                    self.push(Command::Assign(var, crate::program::Expr::Var(any)));
                }
            }
        }
    }
}
