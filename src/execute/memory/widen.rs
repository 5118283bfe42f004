//! Comparing memories, and forgetting parts of one.

use std::rc::Rc;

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

    /// Makes each pointer into the object unknown.
    pub fn forget_pointers(&mut self, target: u32) {
        let dangles = |value: Value| value.target() == Some(target);
        let holders = self.all().filter(|it| it.cells.iter().any(|(_, cell)| dangles(cell.0)));
        for id in holders.map(|it| it.id).collect::<Vec<_>>() {
            self.alter(id, |it| {
                it.map(|value| if dangles(value) { Value::Unknown } else { value })
            });
        }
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

    /// Forgets all that `other` does not agree with, and returns whether there was any.
    /// An object that only `other` has stays out of reach.
    pub fn widen(&mut self, other: &Memory) -> bool {
        let mut changed = false;
        for own in Rc::clone(&self.table).iter().flatten() {
            match other.changing(own.id) {
                Some(theirs) if Rc::ptr_eq(own, theirs) => continue,
                // What one way uses as a callback or a stream, no other may use as anything else.
                Some(theirs) if own.kind == Kind::Given && theirs.kind != Kind::Given => {
                    self.alter(own.id, |object| object.kind = theirs.kind);
                }
                Some(theirs) if [theirs.rest, Value::Unknown].contains(&own.rest) => {
                    let differences = own.differences(theirs, self.layout);
                    differences
                        .iter()
                        .for_each(|&(at, size)| self.put(own.id, at, (Value::Unknown, size)));
                    if differences.is_empty() {
                        continue;
                    }
                }
                Some(_) => self.reset(own.id, Value::Unknown),
                None => self.destroy(own.id),
            }
            changed = true;
        }
        changed
    }
}
