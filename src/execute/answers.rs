//! The possible answers to a question of the machine.

use std::cmp::Ordering;

use fastrand::Rng;

use super::domain::Intervals;
use super::inputs::Input;
use super::machine::{Machine, Question, World};
use crate::budgets::execution::SAMPLED_VALUES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Within(u32, i128, i128),
    Ordered(u32, u32, Ordering),
    Jump(usize),
}

impl Answer {
    /// Returns whether some inputs are consistent with it.
    pub fn give(self, machine: &mut Machine<Intervals>) -> bool {
        match self {
            Answer::Within(id, low, high) => machine.inputs.narrow(id, low, high),
            Answer::Ordered(left, right, ordering) => machine.inputs.relate(left, right, ordering),
            Answer::Jump(position) => {
                machine.state.position = position;
                true
            }
        }
    }
}

/// The answers to try, last first, and whether they cover every case.
///
/// Without `random`, those nearest to zero are tried first.
pub fn answers(machine: &Machine<Intervals>, mut random: Option<&mut Rng>) -> (Vec<Answer>, bool) {
    let parts = |id: u32, parts: &[(i128, i128)]| -> Vec<Answer> {
        let input = machine.inputs.get(id);
        let parts = parts.iter().map(|part| (part.0.max(input.low), part.1.min(input.high)));
        let mut parts: Vec<_> = parts.filter(|(low, high)| low <= high).collect();
        parts.sort_by_key(|&(low, high)| std::cmp::Reverse((0.clamp(low, high).abs(), high < 0)));
        parts.into_iter().map(|(low, high)| Answer::Within(id, low, high)).collect()
    };
    let mut is_complete = true;
    let mut answers = match machine.question {
        Question::Below(id, at) => parts(id, &[(i128::MIN, at - 1), (at, i128::MAX)]),
        Question::Around(id, at) => {
            parts(id, &[(i128::MIN, at - 1), (at, at), (at + 1, i128::MAX)])
        }
        Question::Order(left, right) => [Ordering::Greater, Ordering::Less, Ordering::Equal]
            .map(|ordering| Answer::Ordered(left, right, ordering))
            .to_vec(),
        Question::Value(id) => {
            let input = machine.inputs.get(id);
            is_complete =
                machine.world == World::Every || input.high - input.low < SAMPLED_VALUES as i128;
            let values = match is_complete {
                true => (input.low..=input.high).collect(),
                false => sample(input, &machine.code.constants, random.as_deref_mut()),
            };
            parts(id, &values.into_iter().map(|value| (value, value)).collect::<Vec<_>>())
        }
        // Only the search that is aimed at a loop has terms.
        Question::Holds(..) | Question::Coin(_) | Question::Way(_) => Vec::new(),
        Question::Target => {
            let targets = &machine.code.instructions[machine.state.position].targets;
            targets.iter().map(|target| Answer::Jump(*target)).collect()
        }
    };
    if let Some(random) = random {
        random.shuffle(&mut answers);
    }
    (answers, is_complete)
}

/// Small numbers, the program's constants and their neighbours, bounds, powers of two, and others.
fn sample(input: &Input, constants: &[i64], random: Option<&mut Rng>) -> Vec<i128> {
    let centre = 0.clamp(input.low, input.high);
    let mut values = vec![centre, centre + 1, centre - 1, centre + 2, centre + 3];
    if let Some(random) = random {
        values.fill_with(|| match random.u8(..9) {
            0 => centre,
            1 | 2 => centre + random.i128(-2..=4),
            3 => centre + random.i128(-16..=32),
            4 | 5 => i128::from(*random.choice(constants).unwrap_or(&0)) + random.i128(-1..=1),
            6 => [input.low, input.high][random.usize(..2)],
            7 => 1 << random.u32(..=(input.high - input.low).ilog2()),
            _ => random.i128(input.low..=input.high) >> random.u32(..32),
        });
    }
    values.iter_mut().for_each(|value| *value = (*value).clamp(input.low, input.high));
    values.sort_unstable();
    values.dedup();
    values
}
