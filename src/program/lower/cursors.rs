//! Ghosts for the positions that the C library keeps from one call to the next.
//!
//! Each is at least the number of calls that can still succeed before the position is set again.
//! Whatever may set it forgets the ghost, as does all outside code.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::body::Body;
use super::builder::Builder;
use super::call::Call;
use super::context::Context;
use crate::ir::libc::cursor::{self, Input, Progress};
use crate::ir::libc::{self, Feedback, Model, listed};
use crate::ir::operands::taken_addresses;
use crate::ir::{FunctionId, Value};
use crate::memory::{Assumption, ObjectId, Reach, Requirement, Storage};
use crate::program::number::{Number, binary, int, select};
use crate::program::{Command, Expr, Lost, Op, Origin, Premise, Var};

/// A ghost exists only if the program calls a function that reads it.
#[derive(Default)]
pub struct Cursors {
    /// Of all streams together, given that input is finite.
    unread: Option<Var>,
    feedback: Feedback,
    /// The functions that write to a stream which is also read.
    echoes: BTreeSet<FunctionId>,
    /// Of `strtok`, whose pointer only moves forwards.
    tokens: Option<Var>,
    /// Of `getopt`, until it returns -1.
    options: Option<Var>,
}

impl Cursors {
    pub fn new(context: &mut Context) -> Cursors {
        let (module, memory) = (context.module, context.memory);
        if memory.sharing.has_races() {
            return Cursors::default();
        }
        let calls = |test: &dyn Fn(&str) -> bool| {
            module.functions.iter().any(|f| f.blocks.is_empty() && test(&f.name))
        };
        let reads =
            memory.input_is_finite && calls(&|name| matches!(cursor::input(name), Input::Reads(_)));
        let is_option_global = |value: &Value| {
            matches!(value, Value::Global { id, .. }
                if module.globals[id.0].may_be(cursor::OPTION_GLOBALS))
        };
        let has_options = calls(&|name| listed(cursor::OPTIONS, name))
            && !taken_addresses(module).iter().any(is_option_global);
        let mut ghost =
            |name: &str, is_due: bool| is_due.then(|| context.named_ghost(None, name.into(), None));
        Cursors {
            unread: ghost("left(input)", reads),
            feedback: if reads { Feedback::of(module) } else { Feedback::None },
            echoes: if reads { Feedback::echoes(module) } else { BTreeSet::new() },
            tokens: ghost("left(strtok)", calls(&|name| name == "strtok")),
            options: ghost("left(getopt)", has_options),
        }
    }
}

impl Builder<'_, '_> {
    pub fn forget_cursors(&mut self) {
        let Cursors { unread, tokens, options, .. } = self.context.cursors;
        [unread, tokens, options].into_iter().for_each(|cursor| self.forget_cursor(cursor));
    }

    fn forget_cursor(&mut self, cursor: Option<Var>) {
        cursor.into_iter().for_each(|var| self.havoc(var, Origin::Forgotten(Lost::Cursor)));
    }

    /// After a write that may be of `optind`. Only an outside caller can have its address.
    pub fn write_cursors(&mut self, reach: &Reach) {
        let (memory, options) = (self.context.memory, self.context.cursors.options);
        let is_option_global = |storage| {
            matches!(storage, Storage::Global(id)
                if memory.module.globals[id.0].may_be(cursor::OPTION_GLOBALS))
        };
        let is_option = |id: ObjectId| is_option_global(memory.objects[id.0].storage);
        let has_escaped = || {
            (0..memory.objects.len())
                .map(ObjectId)
                .any(|id| is_option(id) && memory.has_escaped(id))
        };
        if options.is_some()
            && (reach.spans.iter().any(|span| is_option(span.0))
                || (reach.wild && (memory.is_library() || has_escaped())))
        {
            self.forget_cursor(options);
        }
    }

    /// Lowers the cursor, or gives it any value if the test holds.
    fn advance(&mut self, cursor: Var, starts_again: Expr) {
        let any = self.temporary(None);
        self.push(Command::Havoc(any, Origin::Forgotten(Lost::Cursor)));
        let lower = binary(Op::Sub, Expr::Var(cursor), int(1));
        self.assign(cursor, select(starts_again, Expr::Var(any), lower));
    }
}

impl<'m> Body<'_, 'm> {
    /// After a call of a function with no body. Gives its result, of which more may now be known.
    pub fn move_cursors(
        &mut self,
        id: FunctionId,
        call: Call<'m>,
        result: Option<Number>,
    ) -> Option<Number> {
        let context = &*self.out.context;
        let name = context.module.functions[id.0].name.as_str();
        let Cursors { unread, tokens, options, .. } = context.cursors;
        let model = context.memory.models[id.0];
        if matches!(model, Some(Model::Unknown | Model::NoReturn | Model::Unsupported(_))) {
            return result;
        }
        if let Some(unread) = unread {
            self.use_input(unread, name, call, result.as_ref());
        }
        let is_left = |cursor| binary(Op::Lt, int(0), Expr::Var(cursor));
        match (tokens, options, call.arguments, result) {
            (Some(tokens), _, [text, _], Some(token)) if name == "strtok" => {
                let is_new = binary(Op::Ne, self.number(text).expr, int(0));
                let may_find = binary(Op::Or, is_new.clone(), is_left(tokens));
                let token = Number::pointer(select(may_find, token.expr, int(0)), token.bits);
                let token = self.out.spill(token);
                self.out.advance(tokens, is_new);
                Some(token)
            }
            (_, Some(options), _, Some(option)) if listed(cursor::OPTIONS, name) => {
                let option = option.signed();
                let expr = select(is_left(options), option.expr.clone(), int(-1));
                let option = self.out.spill(Number { expr, ..option });
                self.out.advance(options, binary(Op::Eq, option.expr.clone(), int(-1)));
                // `getopt_long` writes through the pointers in its table.
                let wild = name.contains("long");
                self.out.write_cursors(&Reach { wild, ..Reach::default() });
                Some(option)
            }
            (.., result) => {
                self.out.forget_cursor(tokens.filter(|_| name == "strtok"));
                self.out.forget_cursor(options.filter(|_| listed(cursor::OPTIONS, name)));
                result
            }
        }
    }

    fn use_input(&mut self, unread: Var, name: &str, call: Call<'m>, result: Option<&Number>) {
        let changed = |by: Expr| binary(Op::Add, Expr::Var(unread), by);
        match cursor::input(name) {
            Input::Reads(progress) => {
                let Some(has_read) = result.and_then(|it| self.has_read(progress, call, it)) else {
                    return;
                };
                let requirements = [Requirement::Throughout(Assumption::FiniteInput)].into();
                let premise = Arc::new(Premise { procedure: self.out.id, requirements });
                let is_left = binary(Op::Lt, int(0), Expr::Var(unread));
                self.out
                    .push(Command::Provided(premise, select(has_read.clone(), is_left, int(1))));
                self.out.assign(unread, changed(select(has_read, int(-1), int(0))));
            }
            Input::PushesBack => self.out.assign(unread, changed(int(1))),
            Input::Writes(stream) if self.feeds_input(stream, call) => {
                self.out.forget_cursor(Some(unread));
            }
            Input::Renews => self.out.forget_cursor(Some(unread)),
            Input::Writes(_) | Input::Other => {}
        }
    }

    /// Whether what the call writes may be read again. `stream` is as in [`Input::Writes`].
    fn feeds_input(&self, stream: Option<usize>, call: Call<'m>) -> bool {
        let context = &self.out.context;
        let is_standard =
            |it| libc::is_standard_output(context.module, self.outline.definition(it), it);
        match context.cursors.feedback {
            _ if context
                .cursors
                .echoes
                .contains(&context.memory.instances[self.instance.0].function) =>
            {
                true
            }
            Feedback::None => false,
            Feedback::Opened => {
                stream.is_some_and(|at| !call.arguments.get(at).is_some_and(is_standard))
            }
            Feedback::Any => true,
        }
    }

    fn has_read(&mut self, progress: Progress, call: Call<'m>, result: &Number) -> Option<Expr> {
        let is_pointer = call.ty == Some(crate::ir::Type::Pointer);
        let result = if is_pointer { result.expr.clone() } else { result.signed().expr };
        let least = if progress == Progress::Character { 0 } else { 1 };
        let succeeds = binary(Op::Le, int(least), result);
        let mut argument = |at: usize| Some(self.number(call.arguments.get(at)?).signed().expr);
        Some(match progress {
            Progress::Character | Progress::Some => succeeds,
            Progress::Line(at) => binary(Op::And, succeeds, binary(Op::Le, int(2), argument(at)?)),
            Progress::Message(at) => {
                binary(Op::And, succeeds, binary(Op::Eq, argument(at)?, int(0)))
            }
        })
    }
}
