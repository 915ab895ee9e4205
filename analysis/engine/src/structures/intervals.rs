//! The corners of the set of distributions that lie inside some intervals. All others are mixtures of these.

use probity_model::{Rational, Share};

use crate::{Meter, Stop};

/// In a corner, at most one probability lies strictly between its ends. There can be exponentially many.
pub fn corners(shares: &[Share], meter: &mut Meter) -> Result<Vec<Vec<Rational>>, Stop> {
    let least: Vec<Rational> = shares.iter().map(|share| share.least.clone()).collect();
    let loose: Vec<(usize, Rational)> =
        shares.iter().map(|it| &it.most - &it.least).enumerate().filter(|(_, width)| !width.is_zero()).collect();
    // What the intervals from each place on can take.
    let mut room = vec![Rational::ZERO; loose.len() + 1];
    (0..loose.len()).rev().for_each(|place| room[place] = &room[place + 1] + &loose[place].1);
    let spare = least.iter().fold(Rational::ONE, |rest, share| rest - share);

    // Each has the next interval, the mass to place, the intervals that are full, and the one that takes the rest.
    let mut open = vec![(0, spare, Vec::<usize>::new(), None::<usize>)];
    let mut corners = Vec::new();
    while let Some((place, spare, full, partial)) = open.pop() {
        meter.spend(500 + full.len())?;
        meter.fits(open.len() * (200 + 8 * full.len()) + 200 * corners.len() * shares.len())?;
        let fits = match partial {
            Some(partial) => !spare.is_zero() && spare < &room[place] + &loose[partial].1,
            None => spare <= room[place],
        };
        if !fits {
            continue;
        }
        if place == loose.len() || spare.is_zero() {
            let mut corner = least.clone();
            full.iter().for_each(|&it| corner[loose[it].0] += &loose[it].1);
            partial.into_iter().for_each(|it| corner[loose[it].0] += &spare);
            corners.push(corner);
            continue;
        }
        open.push((place + 1, spare.clone(), full.clone(), partial));
        open.extend(partial.is_none().then(|| (place + 1, spare.clone(), full.clone(), Some(place))));
        if loose[place].1 <= spare {
            open.push((place + 1, spare - &loose[place].1, [full, vec![place]].concat(), partial));
        }
    }
    Ok(corners)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_corner_is_found_once() {
        let tenths = |count: u8| Rational::from_parts(count.into(), 10u8.into());
        let count = |intervals: &[(u8, u8)]| {
            let share = |&(least, most)| Share { target: 0, least: tenths(least), most: tenths(most) };
            let all = corners(&intervals.iter().map(share).collect::<Vec<_>>(), &mut crate::Budget::default().meter());
            let sum = |corner: &Vec<Rational>| corner.iter().fold(Rational::ZERO, |sum, it| sum + it);
            all.unwrap().iter().inspect(|corner| assert_eq!(sum(corner), Rational::ONE)).count()
        };
        // A point, a segment, a triangle and a hexagon.
        let shapes = [&[(4, 4), (6, 6)][..], &[(5, 8), (2, 5)], &[(0, 10); 3], &[(1, 5); 3]];
        assert_eq!(shapes.map(count), [1, 2, 3, 6]);
    }
}
