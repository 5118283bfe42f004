//! The state of a run between two instructions.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::entry::Start;
use super::given::Given;
use super::inputs::Inputs;
use super::memory::Memory;
use super::outside::Caller;
use super::value::{Value, digest};
use crate::budgets::execution::MOST_RENUMBERED_INPUTS;
use crate::ir::Ty;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// Go on after the call, with the result.
    Call,
    /// The same, but the caller expects another type.
    Mistyped,
    /// Go back to the instruction that runs the exit handlers.
    Handler,
    /// Go on with the library's function. Only a native run knows how.
    Library,
    /// Go on to the next call of a run from outside.
    Caller,
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub function: usize,
    /// The position of the call.
    pub caller: usize,
    pub link: Link,
    /// Where its slots and its stack objects start.
    pub base: usize,
    pub objects: usize,
    /// No other frame of the run has it.
    pub serial: u32,
    /// The object that holds its variable arguments.
    pub arguments: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub position: usize,
    /// The global slots, and then those of each frame.
    pub slots: Vec<Value>,
    /// Where the slots of the last frame start.
    pub base: usize,
    pub frames: Vec<Frame>,
    pub stack_objects: Vec<u32>,
    /// Those of them to which memory may hold a pointer.
    pointed_to: Vec<u32>,
    pub memory: Memory,
    /// What runs at exit, last first.
    pub handlers: Vec<u32>,
    pub exiting: bool,
    /// How many frames there have been.
    pub calls: u32,
    pub given: Rc<Given>,
    pub caller: Rc<Caller>,
    /// Its object, once it is used. Any call of the library may change it.
    pub errno: Option<u32>,
    /// In a native run on glibc, the object from which all of the library's state is reached.
    pub library: Option<u32>,
}

/// Digests of a state at a head.
pub struct Key {
    /// Of the position, the globals and the last frame.
    pub local: u128,
    /// Of all that the future depends on.
    pub whole: u128,
    /// The first inputs that only slots refer to, in order of appearance. Their numbers are in no digest.
    pub loose: Vec<u32>,
}

impl State {
    pub fn initial(start: &Start) -> State {
        let code = start.code;
        State {
            position: 0,
            slots: code.globals.iter().map(|global| global.0).collect(),
            base: code.globals.len(),
            frames: Vec::new(),
            stack_objects: Vec::new(),
            pointed_to: Vec::new(),
            memory: start.memory.clone(),
            handlers: code.module.destructors.iter().rev().map(|id| id.0 as u32).collect(),
            exiting: false,
            calls: 0,
            given: Rc::default(),
            caller: Rc::default(),
            errno: None,
            library: None,
        }
    }

    /// A bound on the room that a copy takes, in cells.
    pub fn weight(&self) -> usize {
        self.slots.len() + 3 * self.frames.len() + self.memory.weight()
    }

    /// The variables on the stack that are declared to point to a struct: the value, the name, and the struct.
    pub fn views<'a>(&self, code: &'a Code) -> impl Iterator<Item = (Value, &'a str, Ty)> {
        self.frames.iter().flat_map(move |frame| {
            code.functions[frame.function].variables.iter().filter_map(move |(slot, variable)| {
                let ty = code.types.pointee(variable.ty?).filter(|ty| code.types.is_record(*ty))?;
                Some((*self.slots.get(frame.base + *slot as usize)?, &*variable.name, ty))
            })
        })
    }

    /// Removes the last frame, with its slots and objects.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Frame> {
        let frame = self.frames.pop()?;
        self.slots.truncate(frame.base);
        self.base = self.frames.last().map_or(frame.base, |caller| caller.base);
        if self.stack_objects.len() > frame.objects {
            self.release(frame.objects);
        }
        Some(frame)
    }

    /// Destroys all but the first `kept` stack objects. Later ones may reuse their addresses.
    pub fn release(&mut self, kept: usize) {
        for object in self.stack_objects.drain(kept.min(self.stack_objects.len())..).rev() {
            self.memory.destroy(object);
            self.pointed_to.pop_if(|last| *last == object);
        }
    }

    /// Before the value is put in memory.
    pub fn note_stored(&mut self, value: Value) {
        if let Some(object) = value.target()
            && self.stack_objects.binary_search(&object).is_ok()
            && let Err(place) = self.pointed_to.binary_search(&object)
        {
            self.pointed_to.insert(place, object);
        }
    }

    /// Makes each pointer into an object of the last frame unknown. Gives the work done. If stores
    /// were not [noted](State::note_stored), memory `may_hold` one anyway.
    pub fn forget_pointers(&mut self, object: u32, globals: usize, may_hold: bool) -> usize {
        let own = (0..globals).chain(self.base..self.slots.len());
        let mut work = globals + self.slots.len() - self.base;
        for slot in own {
            if self.slots[slot].target() == Some(object) {
                self.slots[slot] = Value::Unknown;
            }
        }
        let noted =
            self.pointed_to.binary_search(&object).map(|place| self.pointed_to.remove(place));
        if noted.is_ok() || may_hold {
            self.memory.map(|it| if it.target() == Some(object) { Value::Unknown } else { it });
            work += self.memory.weight();
        }
        work
    }

    fn map(&mut self, image: impl Fn(Value) -> Value) {
        self.slots.iter_mut().for_each(|slot| *slot = image(*slot));
        self.memory.map(image);
    }

    /// Ends an object, and puts a value in place of each pointer into it.
    pub fn replace_object(&mut self, object: u32, by: Value) {
        self.map(|value| if value.target() == Some(object) { by } else { value });
        self.memory.destroy(object);
    }

    /// With [other numbers](Memory::rename) for some objects. A pointer to one that has lost its number is unknown.
    pub fn renamed(&self, names: &FxHashMap<u32, u32>) -> State {
        let (mut state, taken) = (self.clone(), FxHashSet::from_iter(names.values()));
        state.map(|value| match value {
            Value::Pointer(object, offset) if let Some(name) = names.get(&object) => {
                Value::Pointer(*name, offset)
            }
            _ if value
                .target()
                .is_some_and(|it| taken.contains(&it) || names.contains_key(&it)) =>
            {
                Value::Unknown
            }
            _ => value,
        });
        state.memory.rename(names);
        state
    }

    pub fn key(&self, code: &Code, inputs: &Inputs) -> Key {
        let mut loose = Vec::new();
        let word = |word: u64| u128::from(word).to_le_bytes();
        let mut add = |items: &mut Vec<[u8; 16]>, value: Value| match value {
            Value::Input(id, shift) if !inputs.get(id).pinned => {
                let index = loose.iter().position(|seen| *seen == id).unwrap_or(loose.len());
                if index == loose.len() && index < MOST_RENUMBERED_INPUTS {
                    loose.push(id);
                }
                let name =
                    if index < MOST_RENUMBERED_INPUTS { u32::MAX - index as u32 } else { id };
                let input = inputs.get(id);
                items.extend([
                    Value::Input(name, shift).item(),
                    input.low.to_le_bytes(),
                    input.high.to_le_bytes(),
                ]);
            }
            _ => items.push(value.item()),
        };
        let live = code.head(self.position).into_iter().flat_map(|head| &head.live);
        let slots = (0..code.globals.len()).chain(live.map(|slot| self.base + *slot as usize));
        let mut items = Vec::with_capacity(code.globals.len() + 64);
        items.push(word(self.position as u64));
        slots.for_each(|slot| add(&mut items, self.slots[slot]));
        let local = digest(&items);

        items.clear();
        items.extend([local, self.memory.digest(), inputs.digest()].map(u128::to_le_bytes));
        items.push(word(self.frames.len() as u64));
        let mut base = 0;
        for frame in &self.frames {
            items.push(word(
                (frame.caller as u64) << 32 | (frame.objects as u64) << 3 | frame.link as u64,
            ));
            let live = code.call(frame.caller).into_iter().flat_map(|call| &call.live);
            live.for_each(|slot| add(&mut items, self.slots[base + *slot as usize]));
            base = frame.base;
        }
        for list in [&self.stack_objects, &self.handlers] {
            items.push(word((list.len() as u64) << 1 | u64::from(self.exiting)));
            items.extend(list.iter().map(|item| word((*item).into())));
        }
        Key { local, whole: digest(&items), loose }
    }

    /// Forgets whatever `later`, at the same position, does not agree with in the globals, the last
    /// frame and memory. Returns whether there was any.
    pub fn widen(&mut self, later: &State, globals: usize) -> bool {
        self.join(later, globals, 1, |_, _| Value::Unknown)
    }

    /// The same for the last few `frames`, with a `join` that stands for both of two values.
    pub fn join(
        &mut self,
        later: &State,
        globals: usize,
        frames: usize,
        join: impl Fn(Value, Value) -> Value,
    ) -> bool {
        let mut changed = self.memory.widen(&later.memory, &join);
        for (own, theirs) in self.slots_beside(later, globals, frames) {
            let (old, new) = (self.slots[own], later.slots[theirs]);
            if old != new && old != Value::Unknown {
                self.slots[own] = join(old, new);
                changed |= self.slots[own] != old;
            }
        }
        changed
    }

    /// The global slots and those of the last few frames, each with its place in another state.
    pub fn slots_beside(
        &self,
        other: &State,
        globals: usize,
        frames: usize,
    ) -> impl Iterator<Item = (usize, usize)> + use<> {
        let [own, theirs] = [self, other].map(|state| {
            let base = state.frames.iter().nth_back(frames - 1).map_or(state.base, |it| it.base);
            (0..globals).chain(base..state.slots.len())
        });
        own.zip(theirs)
    }

    /// At a head, makes each slot of the last frame unknown that is not read again.
    pub fn forget_dead_slots(&mut self, code: &Code) {
        let Some(head) = code.head(self.position) else { return };
        let frame = &mut self.slots[self.base..];
        let live: Vec<Value> = head.live.iter().map(|slot| frame[*slot as usize]).collect();
        frame.fill(Value::Unknown);
        head.live.iter().zip(live).for_each(|(slot, value)| frame[*slot as usize] = value);
    }
}
