//! The slots and cells in which two states at one head differ.

use crate::execute::code::Code;
use crate::execute::state::State;
use crate::execute::value::Value;

/// Where a state keeps a value.
#[derive(Clone, Copy)]
pub enum Variable {
    /// A slot, which is global or else counted from the start of the last frame.
    Slot {
        index: usize,
        is_global: bool,
    },
    Cell {
        address: Value,
        size: u64,
    },
}

impl Variable {
    /// The live slots, the cells and the global slots in which they differ.
    pub fn changed(code: &Code, start: &State, end: &State) -> Vec<Variable> {
        let live = code.head(start.position).into_iter().flat_map(|head| &head.live);
        let own = live.map(|slot| Variable::Slot { index: *slot as usize, is_global: false });
        let globals =
            (0..code.globals.len()).map(|index| Variable::Slot { index, is_global: true });
        let cells = start.memory.changed_cells(&end.memory);
        let cells = cells.map(|(address, size)| Variable::Cell { address, size });
        own.chain(cells).chain(globals).filter(|it| it.get(start) != it.get(end)).collect()
    }

    pub fn get(self, state: &State) -> Value {
        match self {
            Variable::Slot { index, is_global } => {
                state.slots[index + if is_global { 0 } else { state.base }]
            }
            Variable::Cell { address, size } => {
                state.memory.read(address, size).unwrap_or(Value::Unknown)
            }
        }
    }

    pub fn set(self, state: &mut State, value: Value) -> Option<()> {
        match self {
            Variable::Slot { index, is_global } => {
                let index = index + if is_global { 0 } else { state.base };
                state.slots.get_mut(index).map(|slot| *slot = value)
            }
            Variable::Cell { address, size } => state.memory.write(address, size, value),
        }
    }
}
