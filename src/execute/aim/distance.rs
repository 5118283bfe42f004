//! How many instructions lie between a state and a loop, if every branch could go either way.
//!
//! It only guides a search: a way that it misses is not taken, and one that it shows may be closed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budgets::aim::INDIRECT_CALL;
use crate::execute::code::{Code, Op, Operand};
use crate::execute::state::State;
use crate::execute::value::Value;
use crate::ir::libc::Routine;

/// There is no way.
pub const FAR: u32 = u32::MAX;

/// What is the same for all targets.
pub struct Map {
    /// Each step within a function, as its end and its start; ascending.
    steps: Vec<(u32, u32)>,
    /// By function: where it is called by name.
    calls: Vec<Vec<u32>>,
    indirect_calls: Vec<u32>,
    /// By position: how far it is until its function returns.
    to_return: Vec<u32>,
}

/// The distances to one target.
pub struct Distances<'a> {
    map: &'a Map,
    to_target: FxHashMap<u32, u32>,
}

type Queue = BinaryHeap<Reverse<(u32, u32)>>;

impl Map {
    pub fn new(code: &Code) -> Map {
        let (calls, to_return) =
            (vec![Vec::new(); code.functions.len()], vec![FAR; code.instructions.len()]);
        let mut map = Map { steps: Vec::new(), calls, indirect_calls: Vec::new(), to_return };
        let mut queue = Queue::new();
        for (position, instruction) in (0u32..).zip(&code.instructions) {
            let callee = code.callee(position as usize);
            let routine = callee.and_then(|callee| code.functions[callee].routine);
            match (&instruction.op, callee) {
                (Op::Return, _) => queue.push(Reverse((0, position))),
                (Op::Call(_), Some(callee)) => map.calls[callee].push(position),
                (Op::Call(_), None) => map.indirect_calls.push(position),
                _ => {}
            }
            let stops = matches!(
                instruction.op,
                Op::Return | Op::Gap | Op::Update(..) | Op::End | Op::Finish
            ) || matches!(
                routine,
                Some(Routine::Gap | Routine::Abort | Routine::Exit | Routine::LongJump)
            );
            map.steps.extend(instruction.targets.iter().map(|target| (*target as u32, position)));
            map.steps.extend(
                (!stops && instruction.targets.is_empty()).then_some((position + 1, position)),
            );
        }
        map.steps.sort_unstable();
        map.find_returns(code, queue);
        map
    }

    /// Dijkstra's algorithm, as Knuth extended it to a call, which waits for its callee and for what
    /// follows it.
    fn find_returns(&mut self, code: &Code, mut queue: Queue) {
        while let Some(Reverse((distance, position))) = queue.pop() {
            if self.to_return[position as usize] != FAR || distance == FAR {
                continue;
            }
            self.to_return[position as usize] = distance;
            let length = |from| self.length(code, from).saturating_add(distance);
            queue.extend(self.before(position).map(|from| Reverse((length(from), from))));
            for &call in self.callers(code, position) {
                let after = self.to_return[call as usize + 1];
                queue.push(Reverse((self.length(code, call).saturating_add(after), call)));
            }
        }
    }

    fn before(&self, position: u32) -> impl Iterator<Item = u32> {
        let first = self.steps.partition_point(|step| step.0 < position);
        self.steps[first..].iter().take_while(move |step| step.0 == position).map(|step| step.1)
    }

    /// The calls that lead to the position, if it is the first of a function.
    fn callers(&self, code: &Code, position: u32) -> &[u32] {
        let function = code.function_at(position as usize);
        let entered = function.filter(|it| code.functions[*it].range.start == position as usize);
        entered.map_or(&[], |function| &self.calls[function])
    }

    /// Of the instruction, with all that it calls.
    fn length(&self, code: &Code, position: u32) -> u32 {
        match code.callee(position as usize).map(|callee| code.functions[callee].blocks.first()) {
            Some(Some(entry)) => self.to_return[*entry].saturating_add(1),
            None if code.call(position as usize).is_some() => INDIRECT_CALL,
            _ => 1,
        }
    }

    /// The functions that call this one by name.
    pub fn callers_of(&self, code: &Code, function: usize) -> Vec<usize> {
        let calls = self.calls[function].iter();
        let mut callers: Vec<_> =
            calls.filter_map(|call| code.function_at(*call as usize)).collect();
        callers.dedup();
        callers
    }

    /// To the heads, by calls within these functions only. One that none of them calls by name may
    /// be behind any of their pointers.
    pub fn towards(
        &self,
        code: &Code,
        heads: &[usize],
        through: &FxHashSet<usize>,
        entry: usize,
    ) -> Distances<'_> {
        let is_allowed = |call: &&u32| {
            code.function_at(**call as usize).is_none_or(|caller| through.contains(&caller))
        };
        let mut queue: Queue = heads.iter().map(|head| Reverse((0, *head as u32))).collect();
        let mut to_target = FxHashMap::default();
        while let Some(Reverse((distance, position))) = queue.pop() {
            if distance == FAR || to_target.contains_key(&position) {
                continue;
            }
            to_target.insert(position, distance);
            let length = |from| self.length(code, from).saturating_add(distance);
            queue.extend(self.before(position).map(|from| Reverse((length(from), from))));
            let function = code.function_at(position as usize);
            let Some(function) =
                function.filter(|it| code.functions[*it].range.start == position as usize)
            else {
                continue;
            };
            let mut calls: Vec<u32> =
                self.calls[function].iter().filter(is_allowed).copied().collect();
            if calls.is_empty() && function != entry {
                calls.extend(self.indirect_calls.iter().filter(is_allowed));
                calls.extend(naming(code, function, through));
                calls.extend(code.from_main.then_some(code.finish as u32));
            }
            queue.extend(calls.into_iter().map(|call| Reverse((distance.saturating_add(1), call))));
        }
        Distances { map: self, to_target }
    }
}

/// The calls in these functions that pass the function on, as to `qsort`.
fn naming(code: &Code, function: usize, through: &FxHashSet<usize>) -> Vec<u32> {
    let address = Operand::Constant(Value::Function(function as u32));
    let positions = through.iter().flat_map(|caller| code.functions[*caller].range.clone());
    let passes =
        |at: &usize| code.call(*at).is_some() && code.instructions[*at].operands.contains(&address);
    positions.filter(passes).map(|position| position as u32).collect()
}

impl Distances<'_> {
    /// From this position in the last frame of the state, perhaps after some frames have returned.
    pub fn from(&self, state: &State, mut position: usize) -> u32 {
        let (mut best, mut spent) = (FAR, 0u32);
        let mut frames = state.frames.iter().rev();
        while spent < best {
            let ahead = self.to_target.get(&(position as u32)).copied().unwrap_or(FAR);
            best = best.min(spent.saturating_add(ahead));
            spent = spent.saturating_add(self.map.to_return.get(position).copied().unwrap_or(FAR));
            let Some(frame) = frames.next() else { break };
            position = frame.caller + 1;
        }
        best
    }
}
