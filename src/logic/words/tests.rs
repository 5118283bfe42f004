use super::*;

const OPS: [Op; 16] = {
    use Op::*;
    [Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor, Eq, Ult, Slt]
};

/// A term of 8 bits, and its value without any simplification.
fn random_term(
    random: &mut fastrand::Rng,
    words: &mut Words,
    values: &[u64],
    depth: u32,
) -> (Word, u64) {
    if depth == 0 {
        let (variable, constant) = (random.u32(..2), [0, 1, 3, 128, 255][random.usize(..5)]);
        return match random.bool() {
            true => (words.variable(variable, 8), values[variable as usize]),
            false => (words.constant(constant, 8), constant),
        };
    }
    let (left, a) = random_term(random, words, values, depth - 1);
    if random.u8(..4) == 0 {
        let (bits, signed) = (random.u32(1..8), random.bool());
        let narrow = words.resize(left, bits, false);
        let value = if signed { extend(a, bits) as u64 & 255 } else { a & ones(bits) };
        return (words.resize(narrow, 8, signed), value);
    }
    let shallower = random.u32(..depth);
    let ((right, b), op) = (random_term(random, words, values, shallower), OPS[random.usize(..16)]);
    let result = words.binary(op, left, right);
    (words.resize(result, 8, false), op.apply(8, a, b) & 255)
}

fn path_of(values: &[u64]) -> Path {
    let mut path = Path::default();
    (0..).zip(values).for_each(|(variable, value)| path.introduce(variable, *value));
    path
}

#[test]
fn simplification_keeps_the_value() {
    let (mut random, mut words) = (fastrand::Rng::with_seed(1), Words::default());
    for _ in 0..20_000 {
        let values = [random.u64(..256), random.u64(..256)];
        let (word, value) = random_term(&mut random, &mut words, &values, 4);
        assert_eq!(path_of(&values).value(&words, word), value);
    }
}

#[test]
fn facts_that_have_a_solution_get_one() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..100 {
        let (mut words, mut path) = (Words::default(), path_of(&[0, 0]));
        let hidden = [random.u64(..256), random.u64(..256)];
        for _ in 0..3 {
            let (word, value) = random_term(&mut random, &mut words, &hidden, 3);
            let fact = words.with(Op::Eq, word, value);
            assert_eq!(path.add(&words, fact, true), Found::Yes);
        }
        assert!(path.facts().iter().all(|fact| path.value(&words, *fact) == 1));
    }
}

#[test]
fn a_length_of_two_bytes_is_found_without_the_solver() {
    let (mut words, mut path) = (Words::default(), path_of(&[0, 0]));
    let [high, low] = [0, 1].map(|variable| {
        let byte = words.variable(variable, 8);
        words.resize(byte, 32, false)
    });
    let shifted = words.with(Op::Shl, high, 8);
    let length = words.binary(Op::Or, shifted, low);
    let fact = words.with(Op::Eq, length, 0x1234);
    assert_eq!(path.add(&words, fact, false), Found::Yes);
    assert_eq!(path.values(), [0x12, 0x34]);
    let less = words.with(Op::Ult, length, 9);
    assert_eq!(path.add(&words, less, false), Found::No);
}
