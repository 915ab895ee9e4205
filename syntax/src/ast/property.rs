//! Typed views of properties.

use super::{Broken, Typed, typed};
use crate::{Field, Kind, Node, Syntax};

typed! {
    /// `"name": P=? [ F done ];`, or `check G: …;`, whose value may be a [`Relation`](super::Relation).
    Property { name: optional Name, structure: optional Guard, value: field Value }
    /// `P>=0.5 [ … ]`, and likewise `R`, `S`, `T`, `LRA`, `E` and `A`.
    Operator {
        head: field Operator, query: typed Query, threshold: typed Threshold, modifier: typed Modifier,
        reward_choice: typed RewardChoice, operand: field Value, filter: typed BraceFilter
    }
    /// `=?`
    Query {}
    /// `>=0.5`
    Threshold { operator: field Operator, value: field Value }
    /// The `(path)` of `R(path){"r"}`, or the `{nash}` after a coalition.
    Modifier {}
    /// `{"time"}` or `{2}`, or the ratio `{"cost"}/{"time"}`.
    RewardChoice {}
    /// `C` or `C<=k`
    Cumulative { bound: optional Value, reward_bound: typed RewardBound }
    /// `I=k`
    Instantaneous { step: field Value }
    /// `{x=0}{max}`
    BraceFilter { states: field Guard }
    /// `F<=3 a` or `a U b`
    Temporal {
        left: optional Guard, operator: field Operator, step_bound: typed StepBound, reward_bound: typed RewardBound,
        right: field Value
    }
    /// `<=3`, or `[1,3]`, which has no operator.
    StepBound { operator: optional Operator }
    /// `^{rew{"r"}<=3}` or `{"r"}<=3`
    RewardBound {}
    /// `filter(max, value, states)`
    Filter { operator: field Operator, value: field Value, states: optional Guard }
    /// `<<p1,p2>> P=? [ … ]`
    Coalition { value: field Value }
}

impl Syntax {
    /// The properties in order, with the broken ones, since they have a number too.
    pub fn properties(&self) -> impl Iterator<Item = Node<'_>> {
        let is_broken = |node: Node| Broken::cast(node).is_some_and(|broken| broken.keyword().is_none());
        self.root().children().filter(move |&node| node.kind() == Kind::Property || is_broken(node))
    }
}

impl<'a> Operator<'a> {
    /// `P` of `Pmaxmin`.
    pub fn letter(self) -> &'a str {
        self.head().text().trim_end_matches(char::is_lowercase)
    }

    /// CTL's `E` or `A`, as opposed to `E>=0.5`.
    pub fn is_quantifier(self) -> bool {
        self.letter() == "A" || self.letter() == "E" && self.threshold().is_none()
    }

    /// `maxmin` of `Pmaxmin`, of `P max min`, and of `R{"r"}maxmin`. Empty where there is none.
    pub fn direction(self) -> String {
        let attached = &self.head().text()[self.letter().len()..];
        let separate = self.0.children().filter(|child| child.field() == Field::Type).map(Node::text);
        std::iter::once(attached).chain(separate).collect()
    }
}

impl<'a> RewardChoice<'a> {
    /// The name or number of the reward structure, and then that of a ratio's divisor.
    pub fn structures(self) -> impl Iterator<Item = Node<'a>> {
        self.0.children().filter(move |&child| Some(child) != self.discount())
    }

    /// PRISM-games' `disc=0.9`. With no structure before it, it is parsed as a comparison.
    pub fn discount(self) -> Option<Node<'a>> {
        let is_comparison = |node: Node| node.children().map(Node::text).take(2).eq(["disc", "="]);
        self.0.children().find(|&child| child.kind() == Kind::Discount || is_comparison(child))
    }
}

impl<'a> BraceFilter<'a> {
    pub fn has(self, operator: &str) -> bool {
        self.0.children().any(|child| child.field() == Field::Operator && child.text() == operator)
    }
}

impl<'a> StepBound<'a> {
    pub fn values(self) -> impl Iterator<Item = Node<'a>> {
        self.0.children().filter(|child| child.kind() != Kind::Token)
    }
}

impl<'a> Coalition<'a> {
    /// Names, numbers, or `*`.
    pub fn players(self) -> impl Iterator<Item = Node<'a>> {
        self.0.children().filter(|child| child.field() == Field::Name)
    }
}
