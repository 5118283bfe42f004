//! Fixed inputs for a run, as a search proposes them.

use std::rc::Rc;

use super::concrete::{Concrete, Script};
use super::domain::Domain;
use super::entry::Start;
use super::given::Image;
use super::inputs::Source;
use super::machine::{Machine, World};
use super::native::Leeway;
use crate::run::{Place, Scenario};

#[derive(Clone)]
pub struct Proposal {
    pub world: World,
    pub scripts: [Script; 2],
    pub image: Rc<Image>,
    /// What a native run does.
    pub scenario: Option<Rc<Scenario>>,
    /// What its check may take beyond the usual.
    pub fuel: i64,
}

#[derive(Clone, Copy)]
pub enum Omission {
    Place(Place),
    /// In the second script.
    Input(usize),
}

impl Proposal {
    pub fn native(scenario: &Rc<Scenario>, leeway: Leeway, fuel: i64) -> Proposal {
        let (scripts, image, scenario) =
            (Default::default(), Rc::default(), Some(Rc::clone(scenario)));
        Proposal { world: World::Native(leeway), scripts, image, scenario, fuel }
    }

    /// One that replays it.
    pub fn machine<'a>(&self, start: &'a Start<'a>, fuel: i64) -> Machine<'a, Concrete> {
        let (scripts, image) = (self.scripts.clone(), Rc::clone(&self.image));
        let domain = Concrete { scripts, image, ..Concrete::default() };
        let mut machine = Machine::new(start, domain, self.world, fuel);
        if let World::Native(leeway) = self.world {
            machine.allow(leeway);
        }
        self.scenario.iter().for_each(|scenario| machine.follow_scenario(scenario));
        machine
    }

    /// Each way to leave out one thing, the deepest first, as a change to make.
    pub fn omissions(&self) -> impl Iterator<Item = Omission> + use<> {
        let Script { values, stem, .. } = &self.scripts[1];
        let listed: Vec<usize> = (0..*stem).filter(|at| values[*at].is_some()).collect();
        let places = self.image.places().into_iter().rev().map(Omission::Place);
        places.chain(listed.into_iter().map(Omission::Input))
    }

    pub fn without(&self, omission: Omission) -> Proposal {
        let mut changed = self.clone();
        match omission {
            Omission::Place(place) => Rc::make_mut(&mut changed.image).remove(place),
            Omission::Input(at) => changed.scripts[1].values[at] = None,
        }
        changed
    }

    /// With or without values for what it does not list.
    pub fn filled(&self, is_filled: bool) -> Proposal {
        let mut changed = self.clone();
        Rc::make_mut(&mut changed.image).is_filled = is_filled;
        changed
    }
}

impl<D: Domain> Machine<'_, D> {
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
        Proposal { world, scripts, image: Rc::new(self.image(values)), scenario: None, fuel: 0 }
    }
}
