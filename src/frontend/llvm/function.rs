//! Functions: their registers, blocks and terminators.

use std::mem;

use rustc_hash::FxHashMap;

use super::ffi::{Block, Class, Node, Opcode, Shape, Value};
use super::requirements::{self, Promise};
use super::scopes::{Part, Scopes};
use super::{Reader, is_external, symbol, untyped_declaration};
use crate::ir::{self, BlockId, Declaration, Location, Register, Terminator};

impl<'m> Reader<'m> {
    pub(super) fn function(&mut self, function: Value<'m>) -> ir::Function {
        let (result, variadic) = match function.content_type().map(|ty| ty.shape()) {
            Some(Shape::Function { result, variadic }) => (self.result_type(result), variadic),
            _ => (None, false),
        };
        if function.has_attribute("naked") {
            self.give_up("a function written in assembly");
        }
        let subprogram = function.debug_node();
        let parameters = function.parameters().count();
        let by_value = (0..parameters)
            .filter_map(|index| {
                Some((Register(index), self.layout.bytes(function.by_value(index as u32)?)?))
            })
            .collect();
        let mut body = Body::new(self, function);
        let blocks = body.blocks(function);
        let (sizes, mut scopes) = (body.sizes, body.scopes);
        if !scopes.literals.is_empty() {
            scopes.parts = function.blocks().map(|block| Part::named(&block.name())).collect();
        }
        let mut converted = ir::Function {
            registers: body.types,
            name: symbol(function),
            location: self.debug.location(subprogram),
            parameters,
            by_value,
            variadic,
            result,
            result_source_type: self.debug.source_type(subprogram.and_then(Node::result_type)),
            no_return: function.has_attribute("noreturn"),
            returns_twice: function.has_attribute("returns_twice"),
            own: false,
            external: is_external(function),
            is_interface: is_external(function) || self.exported_aliases.contains_key(&function),
            blocks,
        };
        let promise = |position: usize| Promise {
            not_null: function.has_attribute_at(position as u32, "nonnull"),
            bytes: function.number_at(position as u32, "dereferenceable"),
        };
        if !converted.blocks.is_empty() {
            scopes.mark(&mut converted);
            let promises: Vec<_> = (1..=parameters).map(promise).collect();
            requirements::add(
                &mut converted,
                &promises,
                promise(0),
                sizes,
                self.layout.pointer_bits(),
            );
        }
        converted.blocks.iter_mut().for_each(|block| block.instructions.shrink_to_fit());
        converted
    }
}

/// The conversion of one function.
pub struct Body<'r, 'm> {
    pub(super) reader: &'r mut Reader<'m>,
    registers: FxHashMap<Value<'m>, Register>,
    types: Vec<ir::Type>,
    /// The products of the lengths of arrays.
    sizes: Vec<Register>,
    /// The source variable in each stack slot.
    pub(super) declarations: FxHashMap<Value<'m>, Declaration>,
    loop_locations: FxHashMap<BlockId, Location>,
    scopes: Scopes<'m>,
    /// Of the block being read.
    instructions: Vec<ir::Instruction>,
    /// Of the instruction being read.
    location: Location,
}

impl<'r, 'm> Body<'r, 'm> {
    /// Numbers the registers and gathers the debug information, since uses may precede both.
    fn new(reader: &'r mut Reader<'m>, function: Value<'m>) -> Self {
        let mut body = Self {
            location: reader.debug.location(None),
            reader,
            registers: FxHashMap::default(),
            types: Vec::new(),
            sizes: Vec::new(),
            declarations: FxHashMap::default(),
            loop_locations: FxHashMap::default(),
            scopes: Scopes::default(),
            instructions: Vec::new(),
        };
        function.parameters().for_each(|parameter| body.number(parameter));
        let has_debug_info = function.debug_node().is_some();
        for (index, block) in function.blocks().enumerate() {
            for instruction in block.instructions() {
                body.number(instruction);
                if has_debug_info {
                    body.note_debug_intrinsic(instruction, BlockId(index));
                } else {
                    body.note_slot_name(instruction);
                }
            }
            body.note_back_edge(block, index);
        }
        body
    }

    fn number(&mut self, value: Value<'m>) {
        if let Some(register) = self.fresh(value) {
            self.registers.insert(value, register);
            self.sizes.extend(value.is_product_of_lengths().then_some(register));
        }
    }

    /// A new register of the value's type, unless that is `void`.
    fn fresh(&mut self, value: Value<'m>) -> Option<Register> {
        self.types.push(self.reader.result_type(value.ty())?);
        Some(Register(self.types.len() - 1))
    }

    fn note_debug_intrinsic(&mut self, instruction: Value<'m>, block: BlockId) -> Option<()> {
        match self.debug_intrinsic(instruction)?.name().as_str() {
            "llvm.dbg.declare" => {
                let slot = (*instruction.operand(0)?.as_node()?.values().first()?)?;
                let variable = instruction.operand(1)?.as_node()?;
                let declaration = self.reader.debug.declaration(variable)?;
                self.declarations.entry(slot).or_insert(declaration);
                let is_fixed = slot.allocated_type().and(slot.operand(0)?.int()).is_some();
                let register = self.registers.get(&slot).filter(|_| is_fixed)?;
                self.scopes.variables.insert(*register, variable.lexical_block()?);
            }
            "llvm.dbg.label" => {
                let location = self.reader.debug.location(instruction.debug_node());
                self.loop_locations.entry(block).or_insert(location);
            }
            _ => {}
        }
        Some(())
    }

    /// The callee, if it is one of `llvm.dbg.*`: the only functions with no id.
    fn debug_intrinsic(&self, instruction: Value<'m>) -> Option<Value<'m>> {
        let (callee, _) = instruction.call()?;
        (callee.is(Class::Function) && !self.reader.functions.contains_key(&callee))
            .then_some(callee)
    }

    /// Clang calls the slot of a parameter `x.addr`, and that of the result `retval`.
    fn note_slot_name(&mut self, instruction: Value<'m>) {
        if instruction.allocated_type().is_some() {
            let name = instruction.name();
            let declaration =
                untyped_declaration(name.trim_end_matches(".addr")).filter(|_| name != "retval");
            self.declarations.extend(declaration.map(|declaration| (instruction, declaration)));
        }
    }

    /// A back edge carries the start of its loop statement. It leads to the earliest successor.
    fn note_back_edge(&mut self, block: Block<'m>, index: usize) -> Option<()> {
        let terminator = block.terminator()?;
        let start = loop_start(terminator)?;
        let header = self.successors(terminator).into_iter().min()?;
        self.loop_locations.insert(header, self.reader.debug.location(Some(start)));
        self.scopes.back_edges.insert(index, header);
        Some(())
    }

    /// Before the instruction is read. A back edge passes through the block of its loop statement.
    fn note_scope(&mut self, instruction: Value<'m>, block: BlockId) {
        let point = (block.0, self.instructions.len());
        let is_slot = instruction.allocated_type().is_some();
        let start = self.scopes.back_edges.get(&block.0).and_then(|_| loop_start(instruction));
        for location in instruction.debug_node().into_iter().chain(start) {
            self.scopes.points.entry(point).or_default().push(location.lexical_block());
        }
        // What `alloca` gives has a location, and lasts until the function returns.
        if is_slot
            && instruction.debug_node().is_none()
            && !self.declarations.contains_key(&instruction)
        {
            let slot = self.registers.get(&instruction);
            self.scopes.unnamed.extend(slot);
            self.scopes
                .literals
                .extend(slot.filter(|_| instruction.name().contains("compoundlit")));
        }
    }

    /// After a call is read. IR from outside may have lifetime markers.
    fn note_call(&mut self, call: Value<'m>, block: BlockId) -> Option<()> {
        let (callee, mut arguments) = call.call().filter(|call| call.0.is_declaration())?;
        let name = callee.name();
        if name.contains("setjmp") {
            let point = (block.0, self.instructions.len());
            self.scopes.points.entry(point).or_default().push(call.debug_node()?.lexical_block());
            self.scopes.landings.push(point);
        } else if name.starts_with("llvm.lifetime.end") {
            let slot = arguments.nth(1).filter(|slot| slot.allocated_type().is_some())?;
            self.push(None, ir::Operation::Expire(*self.registers.get(&slot)?));
        }
        Some(())
    }

    fn blocks(&mut self, function: Value<'m>) -> Vec<ir::Block> {
        let mut blocks: Vec<_> = function
            .blocks()
            .enumerate()
            .map(|(index, block)| self.block(block, BlockId(index)))
            .collect();
        for (index, block) in function.blocks().enumerate() {
            for phi in block.instructions().take_while(|phi| phi.opcode() == Some(Opcode::LLVMPHI))
            {
                let phi = self.phi(phi, &mut blocks);
                blocks[index].phis.extend(phi);
            }
        }
        blocks
    }

    /// A constant expression that flows into a phi is computed at the end of its predecessor.
    fn phi(
        &mut self,
        phi: Value<'m>,
        blocks: &mut [ir::Block],
    ) -> Option<(Register, Vec<(BlockId, ir::Value)>)> {
        let mut incoming = Vec::new();
        for (predecessor, value) in phi.incoming() {
            let id = *self.reader.blocks.get(&predecessor)?;
            let predecessor = blocks.get_mut(id.0)?;
            self.location = predecessor.terminator_location.clone();
            incoming.push((id, self.value(value)));
            predecessor.instructions.append(&mut self.instructions);
        }
        Some((*self.registers.get(&phi)?, incoming))
    }

    fn block(&mut self, block: Block<'m>, id: BlockId) -> ir::Block {
        let last = block.terminator();
        let mut terminator = Terminator::Unreachable;
        for instruction in block.instructions() {
            if instruction.opcode() == Some(Opcode::LLVMPHI) {
                continue;
            }
            self.note_scope(instruction, id);
            if self.debug_intrinsic(instruction).is_some() {
                self.declare(instruction);
                continue;
            }
            self.location = self.reader.debug.location(instruction.debug_node());
            if Some(instruction) != last || instruction.call().is_some() {
                self.emit(instruction, self.registers.get(&instruction).copied());
                self.note_call(instruction, id);
            }
            if Some(instruction) == last {
                terminator = self.terminator(instruction).unwrap_or_else(|| Terminator::Indirect {
                    address: ir::Value::Unknown { ty: ir::Type::Pointer, mentions: Vec::new() },
                    targets: self.successors(instruction),
                });
            }
        }
        ir::Block {
            phis: Vec::new(),
            instructions: mem::take(&mut self.instructions),
            terminator,
            terminator_location: self.location.clone(),
            loop_location: self.loop_locations.remove(&id),
        }
    }

    fn declare(&mut self, instruction: Value<'m>) -> Option<()> {
        self.debug_intrinsic(instruction).filter(|callee| callee.name() == "llvm.dbg.declare")?;
        let slot = (*instruction.operand(0)?.as_node()?.values().first()?)?;
        self.instructions.push(ir::Instruction {
            result: None,
            operation: ir::Operation::Declare(*self.registers.get(&slot)?),
            location: self.reader.debug.location(instruction.debug_node()),
        });
        Some(())
    }

    fn emit(&mut self, value: Value<'m>, result: Option<Register>) {
        let operation = self.operation(value);
        self.push(result, operation);
        if super::operation::synchronises(value) {
            self.push(None, ir::Operation::Synchronise);
        }
    }

    /// A new register that holds the result of the test.
    pub(super) fn test(&mut self, operation: ir::Operation) -> ir::Value {
        let result = Register(self.types.len());
        self.types.push(ir::Type::Int(1));
        self.push(Some(result), operation);
        ir::Value::Register(result)
    }

    pub(super) fn push(&mut self, result: Option<Register>, operation: ir::Operation) {
        self.instructions.push(ir::Instruction {
            result,
            operation,
            location: self.location.clone(),
        });
    }

    /// An operand. A constant expression that does not fold is computed just before its use.
    pub(super) fn value(&mut self, value: Value<'m>) -> ir::Value {
        if let Some(variable) = thread_local(value) {
            return self.value(variable);
        }
        if let Some(&register) = self.registers.get(&value) {
            return ir::Value::Register(register);
        }
        if value.is(Class::Expression)
            && self.reader.exact(value).is_none()
            && let Some(register) = self.fresh(value)
        {
            self.emit(value, Some(register));
            return ir::Value::Register(register);
        }
        if value.is(Class::Poison) && matches!(value.ty().shape(), Shape::Int(_)) {
            self.require_unknown(super::POISON);
        }
        self.reader.constant(value)
    }

    pub(super) fn type_of(&self, value: &ir::Value) -> ir::Type {
        match value {
            ir::Value::Register(register) => self.types[register.0],
            constant => crate::ir::operands::constant_type(constant),
        }
    }

    pub(super) fn operand(&mut self, user: Value<'m>, index: u32) -> Option<ir::Value> {
        Some(self.value(user.operand(index)?))
    }

    /// `None` if all that can be said is that it goes to one of its successors.
    fn terminator(&mut self, instruction: Value<'m>) -> Option<Terminator> {
        let targets = self.successors(instruction);
        Some(match (instruction.opcode()?, targets.as_slice()) {
            (Opcode::LLVMRet, _) => Terminator::Return(self.operand(instruction, 0)),
            (Opcode::LLVMUnreachable, _) => Terminator::Unreachable,
            (Opcode::LLVMBr, &[target]) => Terminator::Jump(target),
            // LLVM stores the targets of a branch backwards.
            (Opcode::LLVMBr, &[otherwise, then]) => {
                Terminator::Branch { condition: self.operand(instruction, 0)?, then, otherwise }
            }
            (Opcode::LLVMSwitch, &[default, ref rest @ ..]) => {
                let labels = instruction.operands().skip(2).step_by(2);
                let cases = labels
                    .zip(rest)
                    .map(|(label, &target)| Some((label.int()?.1, target)))
                    .collect::<Option<_>>()?;
                Terminator::Switch { value: self.operand(instruction, 0)?, cases, default }
            }
            (Opcode::LLVMIndirectBr, _) => {
                Terminator::Indirect { address: self.operand(instruction, 0)?, targets }
            }
            (Opcode::LLVMCallBr, _) => return None,
            _ => {
                self.reader.give_up("exception handling");
                return None;
            }
        })
    }

    /// In the order of the operands.
    fn successors(&self, terminator: Value<'m>) -> Vec<BlockId> {
        terminator
            .operands()
            .filter_map(|operand| self.reader.blocks.get(&operand.as_block()?).copied())
            .collect()
    }
}

/// The location of the loop statement, if this is one of its back edges.
fn loop_start(terminator: Value<'_>) -> Option<Node<'_>> {
    terminator.loop_node()?.operands().find(|node| node.position().is_some())
}

/// The variable whose address a call of `llvm.threadlocal.address` yields. With one thread it is
/// an ordinary global.
fn thread_local(value: Value<'_>) -> Option<Value<'_>> {
    let (callee, mut arguments) = value.call()?;
    let variable = arguments.next().filter(|argument| argument.is(Class::Symbol))?;
    (callee.is(Class::Function) && callee.name().starts_with("llvm.threadlocal.address"))
        .then_some(variable)
}
