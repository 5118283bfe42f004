//! Comparing memories, and forgetting parts of one.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::object::Object;
use super::{Kind, Memory};
use crate::execute::value::Value;

impl Memory {
    /// Forgets all that can be written, bar what is still unread. Gives the work done.
    pub fn blur(&mut self) -> usize {
        for object in Rc::clone(&self.table).iter().flatten() {
            let is_known = || object.cells.iter().any(|(_, cell)| cell.0 != Value::Unknown);
            match object.rest {
                Value::Unread | Value::Unknown if !is_known() => {}
                Value::Unread => self.alter(object.id, |it| it.map(|_| Value::Unknown)),
                _ => self.reset(object.id, Value::Unknown),
            }
        }
        self.weight
    }

    /// Replaces the value of each cell by its image, which for a known number or an unknown value is itself.
    pub fn map(&mut self, image: impl Fn(Value) -> Value) {
        let holders = self.all().filter(|it| it.cells.others().any(|value| image(value) != value));
        for id in holders.map(|it| it.id).collect::<Vec<_>>() {
            self.alter(id, |it| it.map(&image));
        }
    }

    /// Gives objects other numbers, which their holders lose. It is only fit to be [compared](Memory::widen).
    pub fn rename(&mut self, names: &FxHashMap<u32, u32>) {
        let named = |(new, old): (&u32, &u32)| {
            Some(Object { id: *old, ..Object::clone(self.changing(*new)?) })
        };
        let moved: Vec<Object> = names.iter().filter_map(named).collect();
        names.keys().for_each(|new| self.destroy(*new));
        for object in moved {
            // An object that has its place in the table is lost too, which can only make a check fail.
            let index = self.index(object.id);
            Rc::make_mut(&mut self.table)[index] = Some(Rc::new(object));
        }
    }

    /// The objects that a `later` memory still has, and may have written.
    pub fn changed_objects(&self, later: &Memory) -> impl Iterator<Item = u32> {
        let is_changed =
            |own: &&Rc<Object>| later.changing(own.id).is_some_and(|it| !Rc::ptr_eq(own, it));
        self.all().filter(is_changed).map(|object| object.id)
    }

    /// About the work of comparing the two.
    pub fn changed_weight(&self, later: &Memory) -> usize {
        self.changed_objects(later)
            .filter_map(|id| self.changing(id))
            .map(|it| 2 * it.cells.len())
            .sum()
    }

    /// The address and the size of each cell that it has changed.
    pub fn changed_cells(&self, later: &Memory) -> impl Iterator<Item = (Value, u64)> {
        let objects =
            self.changed_objects(later).filter_map(|id| self.changing(id).zip(later.changing(id)));
        objects.flat_map(|(own, theirs)| {
            let differences = own.differences(theirs, self.layout).into_iter();
            differences.map(|(offset, size)| (Value::Pointer(own.id, offset.cast_signed()), size))
        })
    }

    /// The objects to which one object, and one of another memory, point from the same offset, if they differ.
    pub fn pointers(&self, id: u32, other: &Memory, theirs: u32) -> Vec<(u32, u32)> {
        let Some((own, theirs)) = self.changing(id).zip(other.changing(theirs)) else {
            return Vec::new();
        };
        let pairs = own
            .cells
            .iter()
            .filter_map(|(at, cell)| cell.0.object().zip(theirs.cells.get(at)?.0.object()));
        pairs.filter(|pair| pair.0 != pair.1).collect()
    }

    /// The old and the new value of each cell that differs from an `earlier` memory, unless it was
    /// unread or did not exist. They come in the order in which their objects were made.
    pub fn changes(&self, earlier: &Memory) -> impl Iterator<Item = (Value, Value)> {
        let pairs = self.all().filter_map(|own| Some((own, earlier.changing(own.id)?)));
        let mut pairs: Vec<_> = pairs.filter(|(own, theirs)| !Rc::ptr_eq(own, theirs)).collect();
        pairs.sort_by_key(|pair| pair.0.id);
        let cells = pairs.into_iter().flat_map(|(own, theirs)| {
            own.cells.iter().map(|(at, cell)| (theirs.read(at, cell.1, self.layout), cell.0))
        });
        cells.filter(|(old, new)| old != new && *old != Value::Unread)
    }

    /// Puts the `join` of both values wherever `other` does not agree, and returns whether that changed any.
    /// An object that only `other` has stays out of reach.
    pub fn widen(&mut self, other: &Memory, join: impl Fn(Value, Value) -> Value) -> bool {
        let mut changed = false;
        for own in Rc::clone(&self.table).iter().flatten() {
            match other.changing(own.id) {
                Some(theirs) if Rc::ptr_eq(own, theirs) => continue,
                // What one way uses as a callback or a stream, no other may use as anything else.
                Some(theirs) if own.kind == Kind::Given && theirs.kind != Kind::Given => {
                    self.alter(own.id, |object| object.kind = theirs.kind);
                }
                // Two ways may have given one number to different objects.
                Some(theirs)
                    if self.is_native && (own.size, own.kind) != (theirs.size, theirs.kind) =>
                {
                    self.destroy(own.id);
                }
                Some(theirs) if [theirs.rest, Value::Unknown].contains(&own.rest) => {
                    for (at, size) in own.differences(theirs, self.layout) {
                        let [old, new] = [own, theirs].map(|it| it.read(at, size, self.layout));
                        if join(old, new) != old {
                            self.put(own.id, at, (join(old, new), size));
                            changed = true;
                        }
                    }
                    continue;
                }
                Some(_) => self.reset(own.id, Value::Unknown),
                None => self.destroy(own.id),
            }
            changed = true;
        }
        changed
    }
}
