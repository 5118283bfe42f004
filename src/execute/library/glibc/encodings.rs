//! Characters as bytes, in both directions, as glibc's converters have them.

use crate::execute::machine::{Step, Stop};

/// A flag tells whether the high byte comes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Ascii,
    Latin1,
    Windows1252,
    /// With the old sequences of up to six bytes.
    Utf8,
    Utf16(bool),
    Utf32(bool),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Decoded {
    Character(u32),
    Incomplete,
    Illegal,
}

/// The characters of the bytes from 0x80 to 0x9f. A zero marks a byte that has none.
const WINDOWS_1252: [u32; 32] = [
    0x20ac, 0, 0x201a, 0x192, 0x201e, 0x2026, 0x2020, 0x2021, 0x2c6, 0x2030, 0x160, 0x2039, 0x152,
    0, 0x17d, 0, 0, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014, 0x2dc, 0x2122, 0x161,
    0x203a, 0x153, 0, 0x17e, 0x178,
];

fn is_surrogate(code: u32) -> bool {
    (0xd800..0xe000).contains(&code)
}

fn number(bytes: &[u8], is_big: bool) -> u32 {
    let push = |high: u32, low: &u8| high << 8 | u32::from(*low);
    if is_big { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// The length of the shortest sequence of UTF-8.
fn utf8_length(code: u32) -> usize {
    1 + [0x80, 0x800, 0x1_0000, 0x20_0000, 0x400_0000].iter().filter(|it| code >= **it).count()
}

fn decode_utf8(first: u8, rest: &[u8]) -> Decoded {
    let length = first.leading_ones() as usize;
    if !(0xc2..0xfe).contains(&first) || rest.iter().any(|byte| byte & 0xc0 != 0x80) {
        return Decoded::Illegal;
    } else if rest.len() + 1 < length {
        return Decoded::Incomplete;
    }
    let high = u32::from(first & 0x7f >> length);
    let code = rest.iter().fold(high, |high, low| high << 6 | u32::from(low & 0x3f));
    let is_legal = utf8_length(code) == length && !is_surrogate(code);
    if is_legal { Decoded::Character(code) } else { Decoded::Illegal }
}

impl Encoding {
    /// The bytes of its shortest character.
    pub fn unit(self) -> usize {
        match self {
            Encoding::Utf16(_) => 2,
            Encoding::Utf32(_) => 4,
            _ => 1,
        }
    }

    /// The character that all the bytes make. Without the last, they must be incomplete.
    pub fn decode(self, bytes: &[u8]) -> Decoded {
        let code = match (self, bytes) {
            _ if bytes.is_empty() || !bytes.len().is_multiple_of(self.unit()) => {
                return Decoded::Incomplete;
            }
            (Encoding::Utf32(is_big), _) => char::from_u32(number(bytes, is_big)).map(u32::from),
            (Encoding::Utf16(is_big), _) => {
                let units = bytes.chunks(2).map(|unit| number(unit, is_big) as u16);
                if bytes.len() == 2 && (0xd800..0xdc00).contains(&number(bytes, is_big)) {
                    return Decoded::Incomplete;
                }
                char::decode_utf16(units).next().and_then(Result::ok).map(u32::from)
            }
            (Encoding::Windows1252, &[byte @ 0x80..0xa0]) => {
                Some(WINDOWS_1252[usize::from(byte - 0x80)]).filter(|code| *code != 0)
            }
            (Encoding::Latin1 | Encoding::Windows1252, &[byte]) | (_, &[byte @ ..0x80]) => {
                Some(byte.into())
            }
            (Encoding::Utf8, [first, rest @ ..]) => return decode_utf8(*first, rest),
            _ => None,
        };
        code.map_or(Decoded::Illegal, Decoded::Character)
    }

    /// `None` if it lacks the character. A language tag, which glibc may drop instead, is a gap.
    pub fn encode(self, code: u32) -> Step<Option<Vec<u8>>> {
        let ordered = |unit: u32, is_big: bool| match is_big {
            true => unit.to_be_bytes()[4 - self.unit()..].to_vec(),
            false => unit.to_le_bytes()[..self.unit()].to_vec(),
        };
        Ok(match (self, code) {
            (Encoding::Utf32(is_big), _) => char::from_u32(code).map(|_| ordered(code, is_big)),
            (Encoding::Utf16(is_big), _) => char::from_u32(code).map(|it| {
                let units = it.encode_utf16(&mut [0; 2]).to_vec();
                units.into_iter().flat_map(|unit| ordered(unit.into(), is_big)).collect()
            }),
            (_, ..0x80) | (Encoding::Latin1, ..0x100) | (Encoding::Windows1252, 0xa0..0x100) => {
                Some(vec![code as u8])
            }
            (Encoding::Utf8, _) => (code >> 31 == 0 && !is_surrogate(code)).then(|| {
                let length = utf8_length(code);
                let part = |later: usize| 0x80 | (code >> (6 * later)) as u8 & 0x3f;
                let mut bytes: Vec<u8> = (0..length).rev().map(part).collect();
                bytes[0] |= !(0xff >> length);
                bytes
            }),
            (_, 0xe_0000..0xe_0080) => return Err(Stop::Gap),
            (Encoding::Windows1252, _) => {
                WINDOWS_1252.iter().position(|it| *it == code).map(|at| vec![0x80 + at as u8])
            }
            _ => None,
        })
    }
}
