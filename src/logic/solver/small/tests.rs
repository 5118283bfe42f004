use super::*;
use crate::logic::solver::large::Large;
use crate::logic::{Term, Var};

fn term(random: &mut fastrand::Rng) -> Term {
    let factors = [1i128, 1, 1, -1, -1, 2, -3, 1 << 32];
    (0..random.u32(1..4)).fold(Term::int(random.i64(-6..7)), |sum, _| {
        let factor = Int::from(factors[random.usize(..factors.len())]);
        &sum + &(&Term::pre(Var(random.u32(..4))) * &factor)
    })
}

fn formula(random: &mut fastrand::Rng, depth: u32) -> Formula {
    let mut parts = |count| (0..count).map(|_| formula(random, depth - 1)).collect::<Vec<_>>();
    match depth {
        0 => match random.u32(..10) {
            0 => Formula::divides(&Int::from(random.u32(2..5)), &term(random)),
            1 => Formula::divides(&Int::from(random.u32(2..5)), &term(random)).not(),
            2 | 3 => Formula::zero(term(random)),
            _ => Formula::non_negative(term(random)),
        },
        _ if depth % 2 == 1 => Formula::all(parts(3)),
        _ => Formula::any(parts(2)),
    }
}

#[test]
fn it_agrees_with_z3_as_assertions_grow_and_extras_come_and_go() {
    let (mut random, mut counts) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..250 {
        let (mut small, mut asserted) = (Small::default(), Formula::truth(true));
        for round in 0..6 {
            let new = Vec::from_iter((round % 3 == 0).then(|| formula(&mut random, 3 - round / 3)));
            let extra = formula(&mut random, round % 4);
            asserted = asserted.and(&Formula::all(new.clone()));
            let whole = asserted.and(&extra);
            match small.check(&new, &extra, true) {
                Some(Answer::Sat(model)) => {
                    assert!(model.satisfies(&whole), "{whole:?}");
                    counts[0] += 1;
                }
                Some(_) => {
                    let answer = Large::new().check(&[], &whole, false);
                    assert!(!matches!(answer, Answer::Sat(_)), "{whole:?}");
                    counts[1] += 1;
                }
                None => {
                    counts[2] += 1;
                    break;
                }
            }
        }
    }
    assert!(counts[0] > 200 && counts[1] > 200 && counts[2] < 100, "{counts:?}");
}
