//! Fixed inputs for a run, as a search proposes them.

use std::rc::Rc;

use super::entry::Start;
use super::given::Image;
use super::inputs::Source;
use super::machine::{Machine, Script, World};

#[derive(Clone)]
pub struct Proposal {
    pub world: World,
    pub scripts: [Script; 2],
    pub image: Rc<Image>,
}

impl Proposal {
    /// One that replays it.
    pub fn machine<'a>(&self, start: &'a Start<'a>, fuel: i64) -> Machine<'a> {
        let (scripts, image) = (Some(self.scripts.clone()), Some(Rc::clone(&self.image)));
        Machine { scripts, image, ..Machine::new(start, self.world, fuel) }
    }

    /// With or without values for what it does not list.
    pub fn filled(&self, is_filled: bool) -> Proposal {
        let mut changed = self.clone();
        Rc::make_mut(&mut changed.image).is_filled = is_filled;
        changed
    }
}

impl Machine<'_> {
    /// The run so far, given a value for each input that matters. Those after the first `stem` are
    /// read over and over.
    pub fn proposal(&mut self, values: &[Option<i128>], stem: usize) -> Proposal {
        let mut scripts = [Script::default(), Script::default()];
        for (index, (input, value)) in self.inputs.all().iter().zip(values).enumerate() {
            let script = match input.source {
                Source::Call(_) => &mut scripts[0],
                // A cycle that needs these is not confirmed from such a run.
                _ if self.world == World::Every => continue,
                Source::Initial(_) | Source::Storage | Source::StandardInput => &mut scripts[1],
                _ => continue,
            };
            script.values.push(*value);
            script.stem += usize::from(index < stem);
        }
        let world = match self.world {
            World::Every => World::Real { storage: false, data: false },
            real => real,
        };
        Proposal { world, scripts, image: Rc::new(self.image(values)) }
    }
}
