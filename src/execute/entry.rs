//! Where a run starts.
//!
//! In another function than `main`, its integer parameters and the integer globals are inputs, and its pointers are
//! [given](super::given). All else that may vary is unknown, so a run holds for every value of it.

use super::audit::Auditor;
use super::code::{Code, Operand, integer_type};
use super::domain::Domain;
use super::inputs::Source;
use super::machine::{Machine, Step};
use super::memory::Memory;
use super::state::Link;
use super::value::{Value, range};
use crate::budgets::execution::MOST_ARGUMENTS;
use crate::ir::{self, Declaration, GlobalId, Outline, SourceType, Type};
use crate::program::Home;

/// The code with an entry.
pub struct Start<'a> {
    pub code: &'a Code<'a>,
    pub entry: usize,
    /// Whether the globals have their initial values, and the parameters are the command line.
    pub is_process: bool,
    /// The variable of each parameter.
    pub parameters: Vec<Option<&'a Declaration>>,
    /// For `main`, the only one is `argc`.
    pub initials: Vec<Initial>,
    pub memory: Memory,
    /// Without one, any run may overflow.
    pub auditor: Option<&'a dyn Auditor>,
}

impl<'a> Start<'a> {
    pub fn new(code: &'a Code<'a>, entry: usize) -> Start<'a> {
        let function = &code.module.functions[entry];
        let parameters = Outline::parameters(function);
        let types = &function.registers[..function.parameters];
        let is_main = ir::source_name(&function.name) == "main";
        let is_process = code.from_main || (is_main && code.module.constructors.is_empty());
        let initials = match is_process {
            true => Vec::from_iter(argument_count(types, &parameters)),
            false => initials(code, types, &parameters),
        };
        let memory = Memory::new(&code.statics, is_process);
        Start { code, entry, is_process, parameters, initials, memory, auditor: None }
    }

    /// Of a run from outside, which makes its own calls. The last is of `entry`.
    pub fn outside(code: &'a Code<'a>, entry: usize) -> Start<'a> {
        let (parameters, initials, memory) =
            (Vec::new(), Vec::new(), Memory::new(&code.statics, true));
        Start { code, entry, is_process: true, parameters, initials, memory, auditor: None }
    }
}

/// A parameter or a global whose first value is an input.
pub struct Initial {
    /// As in [`crate::run::Divergence::initial`].
    pub name: String,
    pub home: Home,
    /// A slot, or the constant address of a global that has none.
    place: Operand,
    pub range: (i128, i128),
    /// Of the place.
    pub bits: u32,
    /// What the initialiser of a global gives it.
    pub usual: Option<u64>,
}

impl Initial {
    /// What a harness leaves there if a run needs no value.
    pub fn unlisted(&self, start: &Start) -> i128 {
        self.usual.map_or(start.is_process.into(), i128::from)
    }
}

/// The inputs of a run from a function with these parameters.
fn initials(code: &Code, types: &[Type], variables: &[Option<&Declaration>]) -> Vec<Initial> {
    let module = code.module;
    let initial = |name: String, variable: &Declaration, home, place, bits, usual| {
        let (width, signed) = integer_type(module, variable)?;
        let ty = &module.source_types[variable.ty?.0];
        let width = if matches!(ty, SourceType::Int { boolean: true, .. }) { 1 } else { width };
        (width <= bits).then(|| Initial {
            name,
            home,
            place,
            range: range(width, signed),
            bits,
            usual,
        })
    };
    let parameters = (0..types.len()).filter_map(|index| {
        let Type::Int(bits @ ..=64) = types[index] else { return None };
        let variable = variables[index]?;
        let (home, place) = (Home::Parameter(index), Operand::Local(index as u32));
        initial(variable.name.clone(), variable, home, place, bits, None)
    });
    let globals =
        (0..).zip(&module.globals).zip(&code.slots).filter_map(|((object, global), slot)| {
            let variable =
                global.declaration.as_ref().filter(|_| !global.constant && global.bytes <= 8)?;
            let name = &variable.name;
            // The symbol of a `static` local starts with the name of its function.
            let name = match global.symbol.split('.').collect::<Vec<_>>()[..] {
                [owner, own, ..] if own == name => format!("{owner}::{name}"),
                _ if variables.iter().flatten().any(|p| p.name == *name) => format!("::{name}"),
                _ => name.clone(),
            };
            let address = Value::Pointer(object, 0);
            let usual = match code.statics.read(address, global.bytes) {
                Some(Value::Bits(bits)) => Some(bits),
                _ => None,
            };
            let place = slot.map_or(Operand::Constant(address), Operand::Global);
            let home =
                Home::Global { id: GlobalId(object as usize), offset: 0, bytes: global.bytes };
            initial(name, variable, home, place, global.bytes as u32 * 8, usual)
        });
    parameters.chain(globals).collect()
}

/// `argc`, if `main` has that and `argv`.
fn argument_count(types: &[Type], variables: &[Option<&Declaration>]) -> Option<Initial> {
    types.starts_with(&[Type::Int(32), Type::Pointer]).then_some(())?;
    let (name, range) = (variables[0]?.name.clone(), (1, MOST_ARGUMENTS));
    let (home, place) = (Home::Parameter(0), Operand::Local(0));
    Some(Initial { name, home, place, range, bits: 32, usual: None })
}

impl<D: Domain> Machine<'_, D> {
    /// Enters the entry function, in a state that the run chooses.
    pub fn begin(&mut self) -> Step<()> {
        let Start { initials, entry, .. } = self.start;
        self.enter(*entry as u32, Link::Call)?;
        if self.start.is_process {
            return self.pass_command_line();
        }
        self.fuel -= initials.len() as i64;
        for (index, initial) in (0..).zip(initials) {
            let source = Source::Initial(index);
            let value = self.input_near(source, initial.range, initial.bits, initial.usual)?;
            match initial.place {
                Operand::Constant(address) => {
                    self.store(address, Type::Int(initial.bits), value)?;
                }
                slot => self.set(slot, value),
            }
        }
        self.pass_pointers()
    }
}
