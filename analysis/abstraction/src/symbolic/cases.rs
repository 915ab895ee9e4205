//! Splits a region until a reading has one result in each part.

use std::rc::Rc;

use probity_engine::Meter;

use super::linear::Test;
use super::reading::{Halt, Reader};
use super::region::{Oracle, Region};
use crate::refinement::Obstacle;

/// A tree of tests, in preorder: after a test come the cases that fail it, and then those that pass.
pub(super) struct Cases<T>(pub Vec<Case<T>>);

#[derive(Clone, PartialEq)]
pub(super) enum Case<T> {
    Test(Rc<Test>),
    Leaf(Result<T, Gap>),
    /// These valuations are not among those asked about.
    Excluded,
}

/// Why a case has no result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gap {
    Fault,
    Unreadable,
}

pub(super) struct Splitter {
    pub oracle: Oracle,
}

impl Splitter {
    /// Gives the first test instead, if there are more than `most` cases. `earlier` are cases of the same region, with
    /// `None` for those that must be read again.
    pub fn cases<T>(
        &mut self,
        (region, most): (Region, usize),
        earlier: impl IntoIterator<Item = Option<Case<T>>>,
        mut read: impl FnMut(&mut Reader) -> Result<Option<T>, Halt>,
        meter: &mut Meter,
    ) -> Result<Result<Cases<T>, Rc<Test>>, Obstacle> {
        let (mut cases, mut open, mut count, mut earlier) = (Vec::new(), vec![(region, true)], 0, earlier.into_iter());
        while let Some((region, was_there)) = open.pop() {
            meter.fits(200 * cases.len())?;
            let kept = was_there.then(|| earlier.next()).flatten().flatten();
            let is_kept = kept.is_some();
            let reader = &mut Reader { region: &region, oracle: &mut self.oracle, meter };
            let case = kept.map_or_else(|| Case::of(read(reader)), Ok)?;
            if let Case::Test(test) = &case {
                open.extend([true, false].map(|answer| (region.with(test, answer), is_kept)));
            }
            count += usize::from(matches!(cases.push_mut(case), Case::Leaf(_)));
            if let (Case::Test(first), true) = (&cases[0], count > most || cases.len() / 64 > most) {
                return Ok(Err(first.clone()));
            }
        }
        Ok(Ok(Cases(cases)))
    }
}

impl<T> Case<T> {
    fn of(reading: Result<Option<T>, Halt>) -> Result<Case<T>, Obstacle> {
        Ok(match reading {
            Ok(result) => result.map_or(Case::Excluded, |result| Case::Leaf(Ok(result))),
            Err(Halt::Fault) => Case::Leaf(Err(Gap::Fault)),
            Err(Halt::Unreadable) => Case::Leaf(Err(Gap::Unreadable)),
            Err(Halt::Open(test)) => Case::Test(Rc::new(test)),
            Err(Halt::Obstacle(obstacle)) => return Err(*obstacle),
        })
    }
}

impl<T> Cases<T> {
    pub fn leaves(&self) -> impl Iterator<Item = &Result<T, Gap>> {
        self.0.iter().filter_map(|case| if let Case::Leaf(result) = case { Some(result) } else { None })
    }

    /// The tree that tells classes apart, in preorder with `None` for a leaf. It has no test whose sides are alike.
    pub fn separating(&self, class: impl Fn(&Result<T, Gap>) -> u32) -> Vec<Option<Rc<Test>>> {
        // Backwards, so both sides of a test are done when it comes. Each subtree is in reverse.
        let mut done: Vec<Vec<Case<u32>>> = Vec::new();
        for case in self.0.iter().rev() {
            let subtree = match case {
                Case::Excluded => Vec::new(),
                Case::Leaf(result) => vec![Case::Leaf(Ok(class(result)))],
                Case::Test(test) => match (done.pop().unwrap_or_default(), done.pop().unwrap_or_default()) {
                    (only, other) | (other, only) if other.is_empty() || only == other => only,
                    (fails, passes) => [passes, fails, vec![Case::Test(test.clone())]].concat(),
                },
            };
            done.push(subtree);
        }
        let whole = done.into_iter().flatten().rev();
        whole.map(|case| if let Case::Test(test) = case { Some(test) } else { None }).collect()
    }
}
