//! Typed views of expressions.

use super::{Typed, typed};
use crate::{Field, Kind, Node};

typed! {
    /// `!a` or `-a`
    Unary { operator: field Operator }
    /// `a+b-c`: operands with an operator between each two. Only `+ -`, `* /`, `&` and `|` have more than two.
    Chain { first_operator: field Operator }
    /// `a ? b : c ? d : e`: conditions and values in turn, and then the value where none holds.
    Conditional {}
    /// `min(a, b)`
    Call { name: field Name }
}

impl<'a> Node<'a> {
    pub fn without_parentheses(mut self) -> Node<'a> {
        while self.kind() == Kind::Parenthesized {
            self = self.nth(0);
        }
        self
    }
}

impl<'a> Unary<'a> {
    pub fn operand(self) -> Node<'a> {
        self.0.nth(1)
    }
}

impl<'a> Chain<'a> {
    pub fn operands(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.0.children().step_by(2)
    }

    /// The operators, each of which stands before the second operand or a later one.
    pub fn operators(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.0.children().skip(1).step_by(2)
    }
}

impl<'a> Call<'a> {
    /// The function's name and arguments, with the old form `func(min, a, b)` read as `min(a, b)`.
    pub fn function(self) -> (Node<'a>, impl Iterator<Item = Node<'a>> + Clone) {
        let is_old = self.name().text() == "func" && self.0.nth(1).kind() == Kind::Identifier;
        (self.0.nth(is_old.into()), self.0.children().skip(1 + usize::from(is_old)))
    }
}
