//! What can be read off one function without knowing where its pointers point: its cycles, the
//! uses of its registers, and which stack slots are plain variables.

use std::collections::BTreeMap;
use std::mem::replace;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use crate::ir::operands::{bytes, constant, operands, successors, terminator_operand, type_of};
use crate::ir::{
    BlockId, Declaration, Function, Module, Operation, Register, Type, Value, control,
};

pub struct Outline<'m> {
    pub function: &'m Function,
    /// The reachable blocks, each after those that dominate it.
    pub order: Vec<BlockId>,
    /// By block: whether it lies on a cycle, or may run again after a second return.
    pub cyclic: Vec<bool>,
    /// By block: whether an edge leads back to it. Every cycle has such a block.
    pub head: Vec<bool>,
    /// Whether it makes a call that may return twice.
    pub resumes: bool,
    /// By register.
    pub registers: Vec<Usage<'m>>,
    /// The slots that the entry block allocates.
    pub slots: BTreeMap<Register, Slot>,
}

#[derive(Clone, Copy, Default)]
pub struct Usage<'m> {
    /// `None` for a parameter or a phi.
    pub definition: Option<&'m Operation>,
    block: usize,
    pub uses: usize,
    /// The position of its last use in its own block, where the terminator, and the phis that it
    /// feeds, come last.
    pub last_use: usize,
    pub used_elsewhere: bool,
}

#[derive(Default)]
pub struct Slot {
    /// If its address serves only to load and store all of it, the type of those accesses.
    pub promoted: Option<Type>,
    /// Whether it may be read before it is written.
    pub uninitialised: bool,
    /// Whether a loop may jump past its declaration and read it, finding a new value each time.
    pub bypassed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Read,
    Write,
    Declare,
}

/// The events of one slot, in order, by block.
type History = BTreeMap<usize, Vec<Event>>;

/// By node: whether it lies on a cycle.
pub fn on_cycle(graph: &DiGraph<(), ()>) -> Vec<bool> {
    let mut cyclic = vec![false; graph.node_count()];
    for component in petgraph::algo::kosaraju_scc(graph) {
        for &node in &component {
            cyclic[node.index()] = component.len() > 1 || graph.contains_edge(node, node);
        }
    }
    cyclic
}

impl<'m> Outline<'m> {
    /// The function must have a body.
    pub fn new(module: &Module, function: &'m Function) -> Self {
        let mut graph = DiGraph::new();
        let nodes: Vec<_> = function.blocks.iter().map(|_| graph.add_node(())).collect();
        for (block, &node) in function.blocks.iter().zip(&nodes) {
            let targets = successors(&block.terminator);
            graph.extend_with_edges(targets.iter().map(|target| (node, nodes[target.0])));
        }
        let mut search = DfsPostOrder::new(&graph, nodes[0]);
        let mut order: Vec<_> =
            std::iter::from_fn(|| search.next(&graph)).map(|node| BlockId(node.index())).collect();
        order.reverse();
        let (mut seen, mut head) = (vec![false; nodes.len()], vec![false; nodes.len()]);
        for block in &order {
            seen[block.0] = true;
            graph.neighbors(nodes[block.0]).for_each(|to| head[to.index()] |= seen[to.index()]);
        }
        let resumed = control::resumed(module, function);
        let mut outline = Self {
            function,
            order,
            cyclic: on_cycle(&graph),
            head,
            resumes: resumed.iter().any(Option::is_some),
            registers: usages(function),
            slots: BTreeMap::new(),
        };
        outline.find_slots(module, &graph);
        outline.cyclic.iter_mut().zip(resumed).for_each(|(cyclic, from)| *cyclic |= from.is_some());
        outline
    }

    pub fn definition(&self, value: &Value) -> Option<&'m Operation> {
        let Value::Register(register) = value else { return None };
        self.registers[register.0].definition
    }

    /// The one instruction that uses a register of this block, if nothing else does.
    pub fn only_user(&self, block: BlockId, register: Register) -> Option<&'m Operation> {
        let usage =
            Some(self.registers[register.0]).filter(|it| it.uses == 1 && !it.used_elsewhere)?;
        Some(&self.function.blocks[block.0].instructions.get(usage.last_use)?.operation)
    }

    /// The slot at this address and its type, if it is a plain variable.
    pub fn promoted(&self, address: &Value) -> Option<(Register, Type)> {
        let Value::Register(register) = address else { return None };
        Some((*register, self.slots.get(register)?.promoted?))
    }

    /// The variable that a parameter is stored in on entry, perhaps after a conversion.
    pub fn home(&self, parameter: Register) -> Option<(Register, &'m Declaration)> {
        home(self.function, &self.registers, parameter)
    }

    /// Those of all the parameters, for much less than an outline costs.
    pub fn parameters(function: &'m Function) -> Vec<Option<&'m Declaration>> {
        let registers = usages(function);
        (0..function.parameters)
            .map(|at| Some(home(function, &registers, Register(at))?.1))
            .collect()
    }

    fn find_slots(&mut self, module: &Module, graph: &DiGraph<(), ()>) {
        let has_scopes = self.function.location.line != 0;
        for (register, (history, types)) in self.histories() {
            let Some(Operation::Alloca { bytes: size, count, .. }) =
                self.registers[register.0].definition
            else {
                continue;
            };
            let ty = types.first().copied().unwrap_or(Type::Other(*size));
            // An access to a `long double` leaves its padding out.
            let is_padded = matches!(ty, Type::Other(touched) if touched < *size);
            let plain = constant(count) == Some(1)
                && (bytes(module, ty) == *size || is_padded)
                && types.len() == self.registers[register.0].uses
                && types.iter().all(|&other| other == ty);
            let (from_declaration, from_entry) = unwritten_paths(&history, graph);
            let outermost = history.get(&0).is_some_and(|events| events.contains(&Event::Declare));
            let in_loop = history.keys().any(|&block| self.cyclic[block]);
            let slot = Slot {
                promoted: plain.then_some(ty),
                uninitialised: from_declaration || from_entry,
                bypassed: from_entry && in_loop && has_scopes && !outermost,
            };
            self.slots.insert(register, slot);
        }
    }

    /// What happens to each slot, and the types of its direct loads and stores. Any other use of
    /// its address counts as a read.
    fn histories(&self) -> BTreeMap<Register, (History, Vec<Type>)> {
        let function = self.function;
        let allocas = function.blocks[0]
            .instructions
            .iter()
            .filter(|instruction| matches!(instruction.operation, Operation::Alloca { .. }));
        let mut slots: BTreeMap<_, (History, Vec<Type>)> =
            allocas.filter_map(|alloca| Some((alloca.result?, Default::default()))).collect();
        for (index, block) in function.blocks.iter().enumerate() {
            let mut note = |value: &Value, event, ty: Option<Type>| {
                if let Value::Register(register) = value
                    && let Some((history, types)) = slots.get_mut(register)
                {
                    history.entry(index).or_default().push(event);
                    types.extend(ty);
                }
            };
            for instruction in &block.instructions {
                match &instruction.operation {
                    Operation::Declare(slot) => note(&Value::Register(*slot), Event::Declare, None),
                    Operation::Load { address, volatile: false } => {
                        let ty = instruction.result.map(|result| function.registers[result.0]);
                        note(address, Event::Read, ty);
                    }
                    Operation::Store { address, value, volatile: false } => {
                        note(value, Event::Read, None);
                        note(address, Event::Write, Some(type_of(function, value)));
                    }
                    other => operands(other).iter().for_each(|used| note(used, Event::Read, None)),
                }
            }
        }
        slots
    }
}

fn home<'m>(
    function: &'m Function,
    registers: &[Usage<'m>],
    parameter: Register,
) -> Option<(Register, &'m Declaration)> {
    let instructions = &function.blocks[0].instructions;
    let user = |register: Register| {
        let usage = registers[register.0];
        instructions.get(usage.last_use).filter(|_| usage.uses == 1 && !usage.used_elsewhere)
    };
    let mut store = user(parameter)?;
    if let Operation::Cast { .. } = store.operation {
        store = user(store.result?)?;
    }
    let Operation::Store { address: Value::Register(slot), .. } = &store.operation else {
        return None;
    };
    let Operation::Alloca { declaration, .. } = registers[slot.0].definition? else { return None };
    Some((*slot, declaration.as_ref()?))
}

/// Whether a read can follow a declaration, and whether the function's entry, with no write between.
///
/// A declaration in the entry block is passed over: that of a parameter follows its first write.
fn unwritten_paths(history: &History, graph: &DiGraph<(), ()>) -> (bool, bool) {
    let resets = |block: usize, event: Event| match event {
        Event::Read => false,
        Event::Write => true,
        Event::Declare => block != 0,
    };
    let (mut from_declaration, mut live) = (false, vec![false; graph.node_count()]);
    let mut pending = Vec::new();
    for (&block, events) in history {
        let mut last = None;
        for &event in events {
            if resets(block, event) {
                last = Some(event);
            } else if event == Event::Read && last.is_none() {
                pending.extend((!replace(&mut live[block], true)).then_some(block));
            } else if event == Event::Read {
                from_declaration |= last == Some(Event::Declare);
            }
        }
    }
    while let Some(block) = pending.pop() {
        for before in graph.neighbors_directed(NodeIndex::new(block), petgraph::Incoming) {
            let before = before.index();
            let events = history.get(&before).map_or(&[][..], Vec::as_slice);
            match events.iter().rfind(|&&event| resets(before, event)) {
                Some(&event) => from_declaration |= event == Event::Declare,
                None if !replace(&mut live[before], true) => pending.push(before),
                None => {}
            }
        }
    }
    (from_declaration, live[0])
}

fn usages(function: &Function) -> Vec<Usage<'_>> {
    let mut usages = vec![Usage::default(); function.registers.len()];
    for (index, block) in function.blocks.iter().enumerate() {
        block.phis.iter().for_each(|(phi, _)| usages[phi.0].block = index);
        for instruction in &block.instructions {
            if let Some(result) = instruction.result {
                usages[result.0].block = index;
                usages[result.0].definition = Some(&instruction.operation);
            }
        }
    }
    let mut note = |value: &Value, block: usize, position: usize| {
        if let Value::Register(register) = value {
            let usage = &mut usages[register.0];
            usage.uses += 1;
            usage.used_elsewhere |= usage.block != block;
            usage.last_use = usage.last_use.max(position);
        }
    };
    for (index, block) in function.blocks.iter().enumerate() {
        for (position, instruction) in block.instructions.iter().enumerate() {
            operands(&instruction.operation).iter().for_each(|used| note(used, index, position));
        }
        terminator_operand(&block.terminator).inspect(|used| note(used, index, usize::MAX));
        for (from, value) in block.phis.iter().flat_map(|(_, incoming)| incoming) {
            note(value, from.0, usize::MAX);
        }
    }
    usages
}
