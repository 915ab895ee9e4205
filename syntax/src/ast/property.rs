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
    /// The `(path)` of `R(path){"r"}`.
    Modifier {}
    /// `{"time"}` or `{2}`. A ratio has two children.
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

    /// `maxmin` of `Pmaxmin`, and `max` of `R{"r"}max`. Empty where there is none.
    pub fn direction(self) -> &'a str {
        self.0.child(Field::Type).map_or(&self.head().text()[self.letter().len()..], Node::text)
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
