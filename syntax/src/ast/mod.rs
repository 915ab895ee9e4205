//! Typed views of the syntax tree.
//!
//! Only a statement that parsed whole has a typed node, so a child that the grammar requires is
//! always there.

mod automaton;
mod expression;
mod model;
mod property;
mod structure;

pub use automaton::*;
pub use expression::*;
pub use model::*;
pub use property::*;
pub use structure::*;

use crate::{Field, Kind, Node};

/// A node of one kind.
pub trait Typed<'a>: Sized {
    fn cast(node: Node<'a>) -> Option<Self>;
}

impl<'a> Node<'a> {
    /// The children of one type.
    pub fn all<T: Typed<'a>>(self) -> impl Iterator<Item = T> + Clone {
        self.children().filter_map(T::cast)
    }

    fn required(self, field: Field) -> Node<'a> {
        self.child(field).expect("the grammar requires this child")
    }

    fn nth(self, index: usize) -> Node<'a> {
        self.children().nth(index).expect("the grammar requires this child")
    }
}

/// Declares typed nodes. An accessor is `name: field Name`, `optional Name`, `typed Type` or `all Type`.
macro_rules! typed {
    ($($(#[$doc:meta])* $name:ident { $($method:ident: $how:ident $what:ident),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name<'a>(pub Node<'a>);

        impl<'a> Typed<'a> for $name<'a> {
            fn cast(node: Node<'a>) -> Option<Self> {
                (node.kind() == Kind::$name).then_some($name(node))
            }
        }

        impl<'a> $name<'a> {
            pub fn span(self) -> crate::Span {
                self.0.span()
            }

            $(typed!(@$how $method $what);)*
        }
    )*};
    (@field $method:ident $field:ident) => {
        pub fn $method(self) -> Node<'a> {
            self.0.required(Field::$field)
        }
    };
    (@optional $method:ident $field:ident) => {
        pub fn $method(self) -> Option<Node<'a>> {
            self.0.child(Field::$field)
        }
    };
    (@typed $method:ident $type:ident) => {
        pub fn $method(self) -> Option<$type<'a>> {
            self.0.all().next()
        }
    };
    (@all $method:ident $type:ident) => {
        pub fn $method(self) -> impl Iterator<Item = $type<'a>> + Clone {
            self.0.all()
        }
    };
}
use typed;

typed! {
    /// `const int N = 3;`
    Constant { name: field Name, keyword: optional Type, value: optional Value }
    /// `formula f = x+1;`
    Formula { name: field Name, value: field Value }
    /// `label "done" = x=3;`
    Label { name: field Name, value: field Value }
    /// A statement with a syntax error.
    Broken { keyword: optional Type, name: optional Name }
}
