//! The points-to constraints of calls to functions without a body.

use super::constraints::Constraints;
use super::linking::{Call, Watch};
use super::solver::{ESCAPED, FOREIGN, NULL, Node, Rule};
use crate::ir::libc::{self, Model, Plain, Returns, Writes, printing, prints_pointers};
use crate::ir::operands::constant;
use crate::ir::{IntegerOp, Operation, Outline, Value};
use crate::memory::span::{ANY_LENGTH, Offset};
use crate::memory::{Access, Party, Span, Storage, TO_THE_END};

impl<'m> Constraints<'m> {
    pub fn link_library(&mut self, call: Call<'m>, name: &str, model: Model) {
        let (instance, arguments) = (call.site.instance, call.arguments);
        let outline = self.outline(instance);
        let span = |pointer, width: Option<u64>| {
            Access::bytes(
                &outline,
                pointer,
                width.map_or(TO_THE_END, |width| width.min(TO_THE_END)),
            )
        };
        let written = libc::most_written(self.memory.module, name, arguments);
        let written = written.map_or(ANY_LENGTH, |bytes| bytes.min(ANY_LENGTH));
        let word = u64::from(self.memory.module.pointer_bits / 8);
        let width = |length| match constant(length) {
            Some(bytes) => Some(bytes.min(ANY_LENGTH)),
            None => (!is_multiple(&outline, length, word)).then_some(ANY_LENGTH),
        };
        let strings = libc::copies_strings(name, model);
        let first = arguments.first().map_or(NULL, |first| self.source(instance, first));
        match (model, arguments) {
            (Model::Abort | Model::Jump | Model::Assume | Model::Absolute, _) => {}
            (Model::Input(_), _) => self.flow(FOREIGN, call.result),
            (Model::Exit, _) => {
                self.edge_from(call.site, Party::Shutdown);
            }
            (Model::AtExit, [_, rest @ ..]) => {
                self.watch(first, Watch::ExitHandler);
                rest.iter().for_each(|argument| self.escape(instance, argument));
            }
            (Model::Allocate { size, contents }, _) => {
                let address = self.allocate(call, size);
                self.flow(address, call.result);
                if contents == libc::Contents::Unknown {
                    self.memory.solver.rule(address, Rule::Store(FOREIGN, Span::WHOLE));
                    arguments
                        .iter()
                        .for_each(|text| self.load(instance, span(text, None), ESCAPED));
                }
            }
            (Model::Reallocate, [old, _]) => {
                let address = self.allocate(call, &[1]);
                self.copy(instance, span(old, None), address, Offset::ZERO);
                self.freed.push(first);
                self.flow(address, call.result);
                self.flow(NULL, call.result);
            }
            (Model::AllocateInto, [into, _, _]) => {
                let address = self.allocate(call, &[2]);
                self.store(instance, span(into, Some(word)), address);
            }
            (Model::Free, _) => self.freed.push(first),
            (Model::Copy, [to, from, length, ..]) => {
                self.copy_between(instance, span(from, width(length)), span(to, width(length)));
                self.flow(first, call.result);
            }
            (Model::Fill, [to, byte, length, ..]) => {
                let from = self.source(instance, byte);
                self.store(instance, span(to, width(length)), from);
                self.flow(first, call.result);
            }
            (Model::Retains(_), _) => {
                for (position, argument) in arguments.iter().enumerate() {
                    if libc::cursor::place_of_scan(name) == Some(position) {
                        self.load(instance, span(argument, Some(word)), ESCAPED);
                        self.store(instance, span(argument, Some(word)), FOREIGN);
                    } else {
                        self.escape(instance, argument);
                    }
                }
                self.flow(FOREIGN, call.result);
            }
            (Model::Plain(plain), _) => self.link_plain(call, plain, first, (written, strings)),
            (Model::Print { format, to_buffer }, _) => {
                let plain = printing(self.memory.module, arguments, format, to_buffer);
                self.link_plain(call, plain, first, (written, strings));
                if prints_pointers(self.memory.module, outline.function, arguments, format) {
                    let printed = arguments.iter().skip(format + 1);
                    printed.for_each(|argument| self.escape(instance, argument));
                }
            }
            _ => {
                arguments.iter().for_each(|argument| self.escape(instance, argument));
                self.flow(FOREIGN, call.result);
                self.run_foreign(model != Model::CallsBack);
                self.edge_from(call.site, Party::Foreign);
                if matches!(model, Model::NoReturn | Model::Unsupported(_)) {
                    self.edge_from(call.site, Party::Shutdown);
                }
            }
        }
    }

    fn link_plain(
        &mut self,
        call: Call<'m>,
        plain: Plain,
        first: Node,
        (written, strings): (u64, bool),
    ) {
        let (instance, outline) = (call.site.instance, self.outline(call.site.instance));
        let inside = self.memory.solver.nodes(1);
        self.memory.solver.rule(first, Rule::Flow(inside, Offset::ANY));
        self.flow(NULL, inside);
        for (position, argument) in call.arguments.iter().enumerate() {
            let access = match strings {
                true => Access::string(self.memory.module, &outline, argument),
                false => Access::bytes(&outline, argument, TO_THE_END),
            };
            if plain.writes.includes(position) {
                let from = if plain.writes == Writes::EndPointer { inside } else { FOREIGN };
                self.store(instance, Access::bytes(&outline, argument, written), from);
            } else if plain.copies {
                self.load(instance, access, ESCAPED);
            }
        }
        let from = match plain.returns {
            Returns::First => first,
            Returns::Inside | Returns::Within(_) => inside,
            _ => FOREIGN,
        };
        self.flow(from, call.result);
    }

    /// The address of the call's new object, whose size is the product of the arguments listed.
    fn allocate(&mut self, call: Call, size: &[usize]) -> Node {
        let factor = |position: &usize| constant(call.arguments.get(*position)?);
        let bytes = size.iter().try_fold(1u64, |bytes, at| bytes.checked_mul(factor(at)?));
        let repeated = self.outline(call.site.instance).cyclic[call.site.block.0];
        let bytes = bytes.filter(|_| !size.is_empty());
        let object = self.object(Storage::Heap(call.site), |object| {
            (object.bytes, object.repeated) = (bytes, repeated);
        });
        // An indirect call may reach two allocators, which need not agree on the size.
        self.memory.objects[object.0].bytes.take_if(|known| Some(*known) != bytes);
        self.address(object, 0)
    }
}

/// Whether a length is computed as a multiple of `word`, as `n * sizeof *p` may be.
fn is_multiple(outline: &Outline, length: &Value, word: u64) -> bool {
    let is_factor = |value| constant(value).is_some_and(|factor| factor.is_multiple_of(word));
    matches!(outline.definition(length),
        Some(Operation::Integer { op: IntegerOp::Mul, left, right, .. })
            if is_factor(left) || is_factor(right))
}
