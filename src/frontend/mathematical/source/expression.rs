//! The edits of expressions.
//!
//! A known constant is spelt out, and arithmetic on any other that clang could fold gets an opaque
//! operand. An unsigned variable may be given a negative value, which is unclear when it is read.

use super::{Named, Refusal, Rewriter, Rewritten, STATIC, UNREADABLE, range, unqualified};
use crate::frontend::mathematical::constant::{self, holds, is_faithful, is_unsigned};
use crate::frontend::mathematical::text::{self, WIDE};
use crate::frontend::mathematical::tree::Node;
use crate::ir::IntType;
use crate::ir::libc::listed;
use crate::linalg::Int;

const BIT_FIELD: Refusal = "it uses a bit-field, which cannot be made a mathematical integer";
const BUILTIN: Refusal = "it uses a builtin or a type that has no meaning on mathematical integers";

/// The `__builtin_*` functions that do not depend on the width of an integer.
const PLAIN_BUILTINS: &str = "abort alloca assume calloc exit expect free malloc memcpy memmove \
    memset realloc strlen trap unreachable va_copy va_end va_start";

impl<'d> Rewriter<'d> {
    /// Also takes any statement that only has parts.
    pub(super) fn expression(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        let ty = self.integer_type(node.ty());
        if let Some(refusal) = refusal(node) {
            return Err(refusal);
        }
        if let Some((ty, Named { value, is_wrong })) = ty.zip(self.named_constant(node)) {
            return match value {
                Some(value) => spelt(node, ty, value, is_wrong),
                None if is_wrong => Err(STATIC),
                None => Ok(Rewritten::default()),
            };
        }
        if node.kind == "DeclRefExpr" {
            self.mentioned.insert(node.symbol());
        }
        let parts = match (node.kind, &node.children[..]) {
            ("UnaryExprOrTypeTraitExpr", _) => Vec::new(),
            // The tree of `a ?: b` has `a` three times.
            ("BinaryConditionalOperator", [first, .., last]) => {
                let tested = self.visit(first)?;
                vec![self.hidden(first, tested)?, self.visit(last)?]
            }
            _ => self.parts(node)?,
        };
        let Some(ty) = ty else {
            let is_opaque = is_opaque(node, &parts);
            return Ok(Rewritten { is_opaque, ..Rewritten::of(parts) });
        };
        if let Some(value) = self.fold(node, ty, &parts) {
            return spelt(node, ty, value, parts.iter().any(|part| !part.edits.is_empty()));
        }
        let result = self.operation(node, ty, parts)?;
        if !(is_unsigned(ty) && is_kept_in_type(node)) {
            return Ok(result);
        }
        let guard = if self.calls_outside(node) { text::natural_result } else { text::natural };
        computed(node, ty, &guard(&self.text(node, result)?))
    }

    /// Whether it calls, by name, a function that the program does not define.
    fn calls_outside(&self, node: &Node) -> bool {
        let callee = node.parts().next().and_then(|pointer| pointer.parts().next());
        let is_outside = |it: &Node| it.has("Function") && !self.defined.contains(it.symbol());
        node.kind == "CallExpr" && self.is_whole && callee.is_some_and(is_outside)
    }

    fn named_constant(&self, node: &Node) -> Option<Named> {
        let reference = match &node.children[..] {
            [place] if node.has("<LValueToRValue>") => place.bare(),
            _ if node.has("EnumConstant") => node,
            _ => return None,
        };
        self.named.get(reference.target()).filter(|_| reference.kind == "DeclRefExpr").cloned()
    }

    /// The value, if it follows from those of the parts under every reading.
    fn fold(&self, node: &Node, ty: IntType, parts: &[Rewritten]) -> Option<Int> {
        let values: Vec<_> = parts.iter().map(|part| part.value.as_ref()).collect::<Option<_>>()?;
        match (node.kind, &values[..]) {
            ("IntegerLiteral", []) => node.flags().next()?.parse().ok(),
            ("CharacterLiteral", []) => Some(ty.wrap(&node.flags().next()?.parse().ok()?)),
            ("UnaryExprOrTypeTraitExpr", []) if node.has("sizeof") => {
                let name = node.children.first().map_or(node.symbol(), Node::ty);
                constant::size_of(unqualified(name), self.long_bits)
            }
            ("ImplicitCastExpr" | "CStyleCastExpr", &[value]) if ty.bits == 1 => {
                Some((*value != Int::ZERO).into())
            }
            ("CStyleCastExpr", &[value]) if is_unsigned(ty) && *value < Int::ZERO => None,
            ("ImplicitCastExpr" | "CStyleCastExpr" | "ParenExpr" | "ConstantExpr", &[value]) => {
                Some(value.clone())
            }
            ("UnaryOperator", [value]) => constant::unary(node.symbol(), ty, value),
            ("BinaryOperator", [left, right]) => constant::binary(node.symbol(), ty, left, right),
            ("ConditionalOperator", &[test, then, otherwise]) => {
                Some(if *test == Int::ZERO { otherwise } else { then }.clone())
            }
            _ => None,
        }
    }

    /// For a node of integer type whose value is not known.
    fn operation(
        &self,
        node: &Node,
        ty: IntType,
        mut parts: Vec<Rewritten>,
    ) -> Result<Rewritten, Refusal> {
        let operator = if node.kind.ends_with("Operator") { node.symbol() } else { "" };
        let assigns = node.kind == "CompoundAssignOperator" || matches!(operator, "++" | "--");
        if assigns && (is_unsigned(ty) || is_bitwise(operator.trim_end_matches('='))) {
            return self.update(node, ty, parts);
        }
        if is_bitwise(operator) {
            let operands = node.parts().zip(parts).map(|(node, part)| self.text(node, part));
            let operands = operands.collect::<Result<Vec<_>, _>>()?;
            return computed(node, ty, &bitwise(operator, ty, &operands)?);
        }
        let may_wrap = match operator {
            "+" => parts.len() == 2,
            "*" => node.kind == "BinaryOperator",
            "-" => true,
            "/" | "%" => ty.signed,
            _ if node.has("<IntegralCast>") => {
                let from = node.parts().next().and_then(|from| self.integer_type(from.ty()));
                from.is_none_or(|from| ty.bits < from.bits || from.signed && !ty.signed)
            }
            _ => node.has("<FloatingToIntegral>"),
        };
        if may_wrap
            && parts.iter().all(|part| !part.is_opaque)
            && let Some((first, part)) = node.parts().zip(&mut parts).next()
        {
            *part = self.hidden(first, std::mem::take(part))?;
            if node.has("<FloatingToIntegral>") {
                let value = text::opaque_float(&self.text(first, std::mem::take(part))?);
                *part = Rewritten::computed(range(first)?, value);
            }
        }
        Ok(Rewritten { is_opaque: is_opaque(node, &parts), ..Rewritten::of(parts) })
    }

    /// The same value, and opaque if it is an integer.
    fn hidden(&self, node: &Node, rewritten: Rewritten) -> Result<Rewritten, Refusal> {
        match self.integer_type(node.ty()).filter(|_| !rewritten.is_opaque) {
            Some(ty) => computed(node, ty, &text::opaque(&self.text(node, rewritten)?)),
            None => Ok(rewritten),
        }
    }

    /// Spells out the read in `x op= y`, `++x` and `x++`.
    fn update(
        &self,
        node: &Node,
        ty: IntType,
        parts: Vec<Rewritten>,
    ) -> Result<Rewritten, Refusal> {
        let mut operands = node.parts().zip(parts);
        let (target, edits) = operands.next().ok_or(UNREADABLE)?;
        let right = match operands.next() {
            Some((node, part)) => self.text(node, part)?,
            None => "1".into(),
        };
        let (locate, place) = match target.bare() {
            variable if variable.kind == "DeclRefExpr" => (String::new(), variable.symbol()),
            _ => (format!("__auto_type __place = &({});", self.text(target, edits)?), "*__place"),
        };
        let read = if is_unsigned(ty) { text::natural(place) } else { place.into() };
        let operator = node.symbol().strip_suffix('=').or(node.symbol().get(1..)).unwrap_or("");
        let steps = if node.has("postfix") {
            format!("long long __old = {read}; {place} = __old {operator} 1; __old;")
        } else if is_bitwise(operator) {
            let promoted = self.integer_type(node.computed_type()).ok_or(UNREADABLE)?;
            format!("{place} = {};", bitwise(operator, promoted, &[read, right])?)
        } else {
            format!("{place} = {read} {operator} ({right});")
        };
        computed(node, ty, &format!("({{ {locate} {steps} }})"))
    }
}

fn is_bitwise(operator: &str) -> bool {
    matches!(operator, "&" | "|" | "^" | "~" | "<<" | ">>")
}

/// A bit operation in `ty`, with every result that some reading gives. But for a shift, cutting the
/// operands down to the type is the same as cutting the result.
fn bitwise(operator: &str, ty: IntType, operands: &[String]) -> Result<String, Refusal> {
    let wide = text::opaque;
    Ok(match (operator, operands) {
        ("<<" | ">>", [left, count]) => text::shift(&text::bits(ty, left), operator, count),
        (_, [only]) => text::bits(ty, &format!("{operator}{}", wide(only))),
        (_, [left, right]) => text::bits(ty, &format!("{} {operator} {}", wide(left), wide(right))),
        _ => return Err(UNREADABLE),
    })
}

fn computed(node: &Node, ty: IntType, value: &str) -> Result<Rewritten, Refusal> {
    Ok(Rewritten::computed(range(node)?, text::cast(ty, value)))
}

/// A node with a known value. `is_wrong` says that clang may find another.
fn spelt(node: &Node, ty: IntType, value: Int, is_wrong: bool) -> Result<Rewritten, Refusal> {
    let number = || text::number(&value);
    let rewritten = match is_faithful(ty, &value) {
        true if !is_wrong => Rewritten::default(),
        true if holds(WIDE, &value) && holds(WIDE, &-&value) => {
            let edits = vec![(range(node)?, text::cast(ty, &number()))];
            Rewritten { edits, ..Rewritten::default() }
        }
        _ => computed(node, ty, &text::opaque(&number()))?,
    };
    Ok(Rewritten { value: Some(value), ..rewritten })
}

fn refusal(node: &Node) -> Option<Refusal> {
    let is_builtin = match node.kind {
        "MemberExpr" if node.has("bitfield") => return Some(BIT_FIELD),
        "DeclRefExpr" => match node.symbol().strip_prefix("__builtin_") {
            Some(name) => !listed(PLAIN_BUILTINS, name),
            None => node.symbol().starts_with("__sync_"),
        },
        kind => kind == "AtomicExpr",
    };
    let is_exotic = node.kind.ends_with("Expr")
        && ["_BitInt(", "_Atomic(", "_Complex ", "__attribute__((__vector", "ext_vector_type("]
            .iter()
            .any(|word| node.ty().contains(word));
    (is_builtin || is_exotic).then_some(BUILTIN)
}

/// Whether its value has been held in, or explicitly converted to, its type. The implicit
/// conversions of operands change no value.
fn is_kept_in_type(node: &Node) -> bool {
    match node.kind {
        "ImplicitCastExpr" => node.has("<LValueToRValue>"),
        "BinaryOperator" => node.symbol() == "=",
        "UnaryOperator" => node.has("prefix") && matches!(node.symbol(), "++" | "--"),
        kind => listed("CStyleCastExpr CallExpr CompoundAssignOperator VAArgExpr", kind),
    }
}

/// Whether clang surely cannot fold the node.
fn is_opaque(node: &Node, parts: &[Rewritten]) -> bool {
    match node.kind {
        "DeclRefExpr" => {
            let is_mutable = !node.ty().contains("const") || node.ty().ends_with('*');
            is_mutable && (node.has("Var") || node.has("ParmVar"))
        }
        "CallExpr" => node.parts().next().is_some_and(|callee| !callee.has("<BuiltinFnToFnPtr>")),
        "BinaryOperator" if matches!(node.symbol(), "=" | ",") => {
            parts.last().is_some_and(|last| last.is_opaque)
        }
        "BinaryOperator" if !matches!(node.symbol(), "&&" | "||") => {
            parts.iter().any(|part| part.is_opaque)
        }
        "ImplicitCastExpr"
        | "CStyleCastExpr"
        | "ParenExpr"
        | "UnaryOperator"
        | "MemberExpr"
        | "ArraySubscriptExpr"
        | "CompoundAssignOperator" => parts.first().is_some_and(|first| first.is_opaque),
        _ => false,
    }
}
