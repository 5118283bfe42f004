//! What functions without a body do to pointers and to memory.

use super::flow::Flow;
use super::pointer::{Pointer, Source, Targets};
use super::position::{Move, Way};
use crate::ir::libc::{self, Contents, Model, Plain, Returns, Writes};
use crate::ir::operands::constant;
use crate::ir::{FunctionId, Value};
use crate::memory::TO_THE_END;

impl Flow<'_, '_> {
    /// Gives the pointers that the call may return.
    pub fn call_library(&mut self, id: FunctionId, arguments: &[Value]) -> Targets {
        let (module, data) = (self.inputs.module, Targets::unknown());
        let fresh: Targets = Pointer::new(Source::Fresh(self.number), None).into();
        let name = &module.functions[id.0].name;
        if libc::has_state(name) && !module.functions[id.0].own {
            self.store(&Pointer::new(Source::Library, None).astray().into(), TO_THE_END, &data);
        }
        let written =
            libc::most_written(module, name, arguments).map_or(TO_THE_END, |n| n.min(TO_THE_END));
        let width = |length| constant(length).map_or(TO_THE_END, |bytes| bytes.min(TO_THE_END));
        match (self.inputs.models[id.0].unwrap_or(Model::Unknown), arguments) {
            (Model::Abort | Model::Assume | Model::Absolute | Model::Free, _) => Targets::default(),
            (Model::Input(_), _) => data,
            (Model::Allocate { contents: Contents::Unknown, .. } | Model::Reallocate, _) => {
                self.store(&fresh.map(Pointer::astray), TO_THE_END, &data);
                fresh
            }
            (Model::Allocate { .. }, _) => fresh,
            (Model::AllocateInto, [into, ..]) => {
                self.store(&self.value(into), self.inputs.world.types.word(), &fresh);
                Targets::default()
            }
            (Model::Copy, [to, _, length, ..]) => {
                self.store(&self.value(to), width(length), &data);
                self.value(to)
            }
            (Model::Fill, [to, byte, length, ..]) => {
                self.store(&self.value(to), width(length), &self.value(byte));
                self.value(to)
            }
            (Model::Plain(plain), _) => self.plain(plain, arguments, written),
            (Model::Print { format, to_buffer }, _) => {
                self.plain(libc::printing(module, arguments, format, to_buffer), arguments, written)
            }
            // The run ends there, so what it writes is read only by handlers.
            (Model::Exit | Model::NoReturn, _) => {
                arguments.iter().for_each(|argument| self.expose(&self.value(argument)));
                Targets::default()
            }
            _ => {
                self.run_unknown(arguments);
                data
            }
        }
    }

    fn plain(&mut self, plain: Plain, arguments: &[Value], written: u64) -> Targets {
        let types = &self.inputs.world.types;
        let first = arguments.first().map(|first| self.value(first)).unwrap_or_default();
        let inside = first.map(|pointer| pointer.moved(Move::elements(1, Way::Forwards), types));
        for (position, argument) in arguments.iter().enumerate() {
            let is_pointer = crate::ir::operands::type_of(self.outline.function, argument)
                == crate::ir::Type::Pointer;
            match plain.writes {
                _ if !is_pointer => {}
                Writes::EndPointer if position == 1 => {
                    self.store(&self.value(argument), types.word(), &inside);
                }
                writes if writes.includes(position) => {
                    self.store(&self.value(argument), written, &Targets::unknown());
                }
                _ => {}
            }
        }
        match plain.returns {
            Returns::First => first,
            Returns::Inside | Returns::Within(_) => inside,
            Returns::Own => Pointer::new(Source::Library, None).astray().into(),
            _ => Targets::unknown(),
        }
    }
}
