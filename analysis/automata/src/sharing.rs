//! Whether some masses can be shared out so that several demands are met at once, in fractions.
//!
//! This is `disjoint`: the masses are the successors' probabilities in acceptance, and the left side's bounds in
//! simulation.

use probity_engine::simplex::Equations;
use probity_engine::{Meter, Stop};
use probity_model::{Rational, Term};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Supply {
    pub mass: Rational,
    /// Whether there is in fact a little more, which is enough to break a tie.
    pub is_strict: bool,
    /// How much of it counts for each demand.
    pub gains: Vec<Rational>,
}

/// For each supply, the part that each demand gets. The parts sum to at most one.
pub(crate) type Shares = Vec<Vec<Rational>>;

pub(crate) fn share(supplies: &[Supply], demands: &[Term], meter: &mut Meter) -> Result<Option<Shares>, Stop> {
    meter.spend(200 * supplies.len() * demands.len())?;
    let counts = |supply: &Supply, demand: usize| !supply.gains[demand].is_zero();
    let is_met_alone = |(place, demand): (usize, &Term)| {
        let most = supplies.iter().fold(Rational::ZERO, |sum, it| sum + &it.mass * &it.gains[place]);
        let breaks_tie = !demand.is_strict || supplies.iter().any(|it| it.is_strict && counts(it, place));
        most > demand.bound || most == demand.bound && breaks_tie
    };
    if !demands.iter().enumerate().all(is_met_alone) {
        return Ok(None);
    }
    let whole = |supply: &Supply| (0..demands.len()).map(|it| Rational::from(u8::from(counts(supply, it)))).collect();
    if supplies.iter().all(|supply| (0..demands.len()).filter(|&it| counts(supply, it)).count() <= 1) {
        return Ok(Some(supplies.iter().map(whole).collect()));
    }

    // All is scaled by one factor of at least 1, so that "more than zero" can be written "at least 1".
    let (mut equations, less) = (Equations::default(), |variable| (variable, Rational::NEG_ONE));
    let [scale, excess] = [(); 2].map(|()| equations.variable());
    equations.add(vec![(scale, Rational::ONE), less(excess)], Rational::ONE);
    let mut parts: Vec<Vec<Option<usize>>> = Vec::new();
    for supply in supplies {
        let own =
            parts.push_mut((0..demands.len()).map(|it| counts(supply, it).then(|| equations.variable())).collect());
        let all = own.iter().flatten().copied().chain([equations.variable()]).map(|part| (part, Rational::ONE));
        equations.add(all.chain([less(scale)]).collect(), Rational::ZERO);
    }
    for (place, demand) in demands.iter().enumerate() {
        let given = || supplies.iter().zip(&parts).filter_map(|(supply, own)| Some((own[place]?, supply)));
        let (surplus, masses) = (equations.variable(), given().map(|(part, it)| (part, &it.mass * &it.gains[place])));
        equations.add(masses.chain([(scale, -&demand.bound), less(surplus)]).collect(), Rational::ZERO);
        if demand.is_strict {
            let more =
                given().filter(|it| it.1.is_strict).map(|it| it.0).chain([surplus]).map(|it| (it, Rational::ONE));
            let terms = more.chain([less(equations.variable())]).collect();
            equations.add(terms, Rational::ONE);
        }
    }
    Ok(equations.solve(meter)?.map(|values| {
        let part = |part: &Option<usize>| part.map_or(Rational::ZERO, |part| &values[part] / &values[scale]);
        parts.iter().map(|own| own.iter().map(part).collect()).collect()
    }))
}
