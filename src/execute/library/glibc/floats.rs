//! Floats as text, in both directions, rounded to nearest.

use super::numbers::Peek;
use super::print::Directive;
use crate::execute::machine::Step;

/// A number that is not negative, in lower case and without the prefix `0x`.
pub fn show(directive: Directive, number: f64) -> String {
    if !number.is_finite() {
        return if number.is_nan() { "nan" } else { "inf" }.into();
    }
    let scientific = |decimals: usize| {
        let text = format!("{number:.decimals$e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        (digits.to_owned(), exponent.parse::<i64>().unwrap_or(0))
    };
    let decimal = |(digits, exponent): (String, i64)| (digits, format!("e{exponent:+03}"));
    let (precision, letter) =
        (directive.precision.unwrap_or(6), directive.letter.to_ascii_lowercase());
    let (mut digits, exponent) = match letter {
        b'f' => (format!("{number:.precision$}"), String::new()),
        b'e' => decimal(scientific(precision)),
        b'a' => hexadecimal(number, directive.precision),
        _ => match scientific(precision.max(1) - 1) {
            (_, exponent) if (-4..precision.max(1) as i64).contains(&exponent) => {
                let decimals = (precision.max(1) as i64 - 1 - exponent) as usize;
                (format!("{number:.decimals$}"), String::new())
            }
            other => decimal(other),
        },
    };
    match (directive.is_alternative, digits.contains('.')) {
        (true, false) => digits.push('.'),
        (false, true) if letter == b'g' => {
            digits = digits.trim_end_matches('0').trim_end_matches('.').into()
        }
        _ => {}
    }
    digits + &exponent
}

/// The digits and the exponent.
fn hexadecimal(number: f64, precision: Option<usize>) -> (String, String) {
    let (biased, fraction) =
        ((number.to_bits() >> 52).cast_signed(), number.to_bits() & ((1 << 52) - 1));
    let exponent = if number == 0.0 { 0 } else { biased.max(1) - 1023 };
    let wanted = precision.unwrap_or(13 - (fraction.trailing_zeros() as usize / 4).min(13));
    let kept = wanted.min(13);
    let all =
        rounded(u128::from(biased != 0) << 52 | u128::from(fraction), 4 * (13 - kept as u32)).0;
    let mut digits = format!("{all:0length$x}", length = kept + 1) + &"0".repeat(wanted - kept);
    if wanted > 0 {
        digits.insert(1, '.');
    }
    (digits, format!("p{exponent:+}"))
}

/// The number without so many low bits, to the nearest even; and whether any of them was set.
fn rounded(number: u128, bits: u32) -> (u128, bool) {
    if bits == 0 {
        return (number, false);
    }
    let (high, low, half) = (number >> bits, number & ((1 << bits) - 1), 1 << (bits - 1));
    (high + u128::from(low > half || low == half && high & 1 == 1), low != 0)
}

/// What `strtod` finds.
#[derive(Default)]
pub struct Parsed {
    /// How many bytes it takes.
    pub length: usize,
    /// A `float` is widened. `None` is a NaN with a payload.
    pub number: Option<f64>,
    /// `None` where it is not known whether there is a range error.
    pub is_out_of_range: Option<bool>,
}

/// `mantissa * 2^exponent` as a `float` or a `double`, and whether that is a range error.
pub fn scaled(mantissa: u64, exponent: i64, is_single: bool) -> (f64, Option<bool>) {
    let (digits, least, most) = if is_single { (24, -149, 128) } else { (53, -1074, 1024) };
    let top = exponent + 64 - i64::from(mantissa.leading_zeros());
    let unit = (top - digits).max(least).max(exponent);
    let (kept, is_inexact) = rounded(mantissa.into(), (unit - exponent).min(100) as u32);
    if mantissa != 0 && unit + 128 - i64::from(kept.leading_zeros()) > most {
        return (f64::INFINITY, Some(true));
    }
    let power = |exponent: i64| {
        f64::from_bits(((exponent.clamp(-1000, 1000) + 1023) << 52).cast_unsigned())
    };
    let number = kept as f64 * power(unit / 2) * power(unit - unit / 2);
    let is_tiny = is_inexact && top < least + digits;
    (number, Some(is_tiny).filter(|_| !is_tiny || kept >> (digits - 1) == 0))
}

/// Whether the word stands at this index, in either case.
fn has_word(peek: Peek, start: usize, word: &[u8]) -> Step<bool> {
    for (index, letter) in word.iter().enumerate() {
        if peek(start + index)?.to_ascii_lowercase() != *letter {
            return Ok(false);
        }
    }
    Ok(true)
}

pub fn parse(peek: Peek, is_single: bool) -> Step<Parsed> {
    let (start, is_negative) = super::numbers::after_sign(peek)?;
    let plain = |length, number| Parsed { length, number, is_out_of_range: Some(false) };
    let parsed = if has_word(peek, start, b"inf")? {
        plain(start + if has_word(peek, start + 3, b"inity")? { 8 } else { 3 }, Some(f64::INFINITY))
    } else if has_word(peek, start, b"nan")? {
        let mut end = start + 3;
        let is_open = peek(end)? == b'(';
        while is_open
            && (end == start + 3 || peek(end)?.is_ascii_alphanumeric() || peek(end)? == b'_')
        {
            end += 1;
        }
        if is_open && peek(end)? == b')' {
            plain(end + 1, None)
        } else {
            plain(start + 3, Some(f64::NAN))
        }
    } else {
        let hexadecimal = match has_word(peek, start, b"0x")? {
            true => finite(peek, start + 2, 16, is_single)?,
            false => None,
        };
        match hexadecimal.map_or_else(|| finite(peek, start, 10, is_single), |it| Ok(Some(it)))? {
            Some(parsed) => parsed,
            None => return Ok(plain(0, Some(0.0))),
        }
    };
    Ok(Parsed { number: parsed.number.map(|it| if is_negative { -it } else { it }), ..parsed })
}

/// Digits with a point and an exponent, if there is a digit.
fn finite(peek: Peek, mut end: usize, base: u32, is_single: bool) -> Step<Option<Parsed>> {
    let (mut digits, mut point) = (String::new(), None);
    loop {
        match char::from(peek(end)?) {
            '.' if point.is_none() => point = Some(digits.len()),
            digit if digit.is_digit(base) => digits.push(digit),
            _ => break,
        }
        end += 1;
    }
    if digits.is_empty() {
        return Ok(None);
    }
    let mut exponent = 0_i64;
    if peek(end)?.to_ascii_lowercase() == if base == 10 { b'e' } else { b'p' } {
        let sign = peek(end + 1)?;
        let mut at = end + 1 + usize::from(sign == b'+' || sign == b'-');
        while let digit @ b'0'..=b'9' = peek(at)? {
            exponent = (10 * exponent + i64::from(digit - b'0')).min(1 << 40);
            (at, end) = (at + 1, at + 1);
        }
        exponent = if sign == b'-' { -exponent } else { exponent };
    }
    let decimals = point.map_or(0, |point| digits.len() - point) as i64;
    let digits = digits.trim_start_matches('0');
    let (number, is_out_of_range) = if digits.is_empty() {
        (0.0, Some(false))
    } else if base == 16 {
        let (high, low) = digits.split_at(digits.len().min(16));
        let mantissa = u64::from_str_radix(high, 16).unwrap_or(0)
            | u64::from(low.bytes().any(|it| it != b'0'));
        scaled(mantissa, exponent + 4 * (low.len() as i64 - decimals), is_single)
    } else {
        let text = format!(
            "0.{digits}e{}",
            (exponent - decimals + digits.len() as i64).clamp(-9999, 9999)
        );
        let (number, least) = match is_single {
            true => (text.parse::<f32>().unwrap_or(0.0).into(), f32::MIN_POSITIVE.into()),
            false => (text.parse::<f64>().unwrap_or(0.0), f64::MIN_POSITIVE),
        };
        // A tiny number is an error unless it is exact, which takes many digits.
        let is_clear = number > least || number == 0.0 || number < least && digits.len() < 80;
        (number, is_clear.then_some(number.is_infinite() || number < least))
    };
    Ok(Some(Parsed { length: end, number: Some(number), is_out_of_range }))
}
