//! Dates, with UTC as the local time.

use super::errors::EOVERFLOW;
use super::record::Root;
use super::{FAILURE, Glibc, INT, LONG, NULL, advance, count, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::{Value, extend};
use crate::ir::Type;
use crate::ir::libc::native::{Calendar, Zone};

pub const DAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
/// What `%c`, `%x`, `%X` and `%r` stand for.
pub const FORMATS: [&str; 4] = ["%a %b %e %H:%M:%S %Y", "%m/%d/%y", "%H:%M:%S", "%I:%M:%S %p"];

const DAY: i64 = 86400;
/// The bytes of a `struct tm`, and the offsets of `tm_gmtoff` and `tm_zone`.
const SIZE: u64 = 56;
const OFFSET: usize = 40;
const ZONE: usize = 48;

/// The `int`s of a `struct tm`.
#[derive(Clone, Copy)]
enum Member {
    Second,
    Minute,
    Hour,
    Day,
    Month,
    Year,
    Weekday,
    YearDay,
    IsSummer,
}

type Date = [i64; 9];

/// The days from the epoch to the start of a month, which is counted from January 1900.
fn days_before(month: i64) -> i64 {
    // A year that starts in March has its leap day last.
    let (year, month) = (1900 + (month - 2).div_euclid(12), (month - 2).rem_euclid(12));
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 - 719_468
}

/// `None` if its year fits no `int`.
fn date(time: i64) -> Option<Date> {
    let (days, second) = (time.div_euclid(DAY), time.rem_euclid(DAY));
    // 400 years have 146097 days.
    let mut month = 70 * 12 + (days * 4800).div_euclid(146_097) + 1;
    while days_before(month) > days {
        month -= 1;
    }
    let year = i64::from(i32::try_from(month.div_euclid(12)).ok()?);
    let (day, weekday) = (days - days_before(month) + 1, (days + 4).rem_euclid(7));
    let (hour, year_day) = (second / 3600, days - days_before(12 * year));
    Some([second % 60, second / 60 % 60, hour, day, month - 12 * year, year, weekday, year_day, 0])
}

/// What one conversion of `strftime` gives.
enum Piece {
    Text(String),
    /// With its width and its usual padding.
    Number(i64, usize, u8),
    Format(&'static str),
}

/// Gives a member of the date.
type Members<'m> = &'m mut dyn FnMut(Member) -> Step<i64>;

/// A member outside its range is a gap, as is a year that does not have four digits.
fn piece(letter: u8, members: Members) -> Step<Piece> {
    const RANGES: [(i64, i64); 8] =
        [(0, 61), (0, 59), (0, 23), (0, 31), (0, 11), (-900, 8099), (0, 6), (0, 365)];
    let mut get = |member: Member| {
        let (value, (low, high)) = (members(member)?, RANGES[member as usize]);
        require((low..=high).contains(&value)).map(|()| value)
    };
    let name = |name: &str| Piece::Text(name[..if letter > b'Z' { 3 } else { name.len() }].into());
    let two = |number| Piece::Number(number, 2, b'0');
    Ok(match letter {
        b'a' | b'A' => name(DAYS[get(Member::Weekday)? as usize]),
        b'b' | b'h' | b'B' => name(MONTHS[get(Member::Month)? as usize]),
        b'p' => Piece::Text(if get(Member::Hour)? < 12 { "AM" } else { "PM" }.into()),
        b'n' => Piece::Text("\n".into()),
        b't' => Piece::Text("\t".into()),
        b'%' => Piece::Text("%".into()),
        b'c' => Piece::Format(FORMATS[0]),
        b'x' | b'D' => Piece::Format(FORMATS[1]),
        b'X' | b'T' => Piece::Format(FORMATS[2]),
        b'r' => Piece::Format(FORMATS[3]),
        b'F' => Piece::Format("%Y-%m-%d"),
        b'R' => Piece::Format("%H:%M"),
        b'S' => two(get(Member::Second)?),
        b'M' => two(get(Member::Minute)?),
        b'H' => two(get(Member::Hour)?),
        b'k' => Piece::Number(get(Member::Hour)?, 2, b'_'),
        b'I' => two((get(Member::Hour)? + 11) % 12 + 1),
        b'l' => Piece::Number((get(Member::Hour)? + 11) % 12 + 1, 2, b'_'),
        b'd' => two(get(Member::Day)?),
        b'e' => Piece::Number(get(Member::Day)?, 2, b'_'),
        b'm' => two(get(Member::Month)? + 1),
        b'y' => two((get(Member::Year)? + 1900) % 100),
        b'C' => two((get(Member::Year)? + 1900) / 100),
        b'Y' => Piece::Number(get(Member::Year)? + 1900, 4, b'0'),
        b'j' => Piece::Number(get(Member::YearDay)? + 1, 3, b'0'),
        b'w' => Piece::Number(get(Member::Weekday)?, 1, b'0'),
        b'u' => Piece::Number((get(Member::Weekday)? + 6) % 7 + 1, 1, b'0'),
        b'U' => two((get(Member::YearDay)? + 7 - get(Member::Weekday)?) / 7),
        b'W' => two((get(Member::YearDay)? + 7 - (get(Member::Weekday)? + 6) % 7) / 7),
        _ => return Err(Stop::Gap),
    })
}

/// `strftime`, with the flags for padding. `zone` gives the text of `%z` and `%Z`.
fn show(mut format: &[u8], members: Members, zone: &[Option<Vec<u8>>; 2]) -> Step<Vec<u8>> {
    let mut text = Vec::new();
    while let Some(&first) = format.split_off_first() {
        if first != b'%' {
            text.push(first);
            continue;
        }
        let flag = format.first().copied().filter(|flag| b"-_0".contains(flag));
        format = &format[flag.is_some().into()..];
        let letter = *format.split_off_first().ok_or(Stop::Gap)?;
        if letter.eq_ignore_ascii_case(&b'z') && flag.is_none() {
            text.extend(zone[usize::from(letter == b'Z')].as_ref().ok_or(Stop::Gap)?);
            continue;
        }
        text.extend(match piece(letter, members)? {
            Piece::Text(word) => word.into_bytes(),
            Piece::Format(inner) => show(inner.as_bytes(), members, zone)?,
            Piece::Number(number, width, usual) => match flag.unwrap_or(usual) {
                b'0' => format!("{number:0width$}").into_bytes(),
                b'_' => format!("{number:width$}").into_bytes(),
                _ => number.to_string().into_bytes(),
            },
        });
    }
    Ok(text)
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn calendar(&mut self, function: Calendar) -> Step<Value> {
        let first = self.argument(0)?;
        match function {
            Calendar::Split(zone) => {
                let into = self.result_room(Root::Date)?;
                self.split_time(into, zone)
            }
            Calendar::Join(zone) => self.join_time(first, zone),
            Calendar::Format => self.format_time(first),
            Calendar::Describe(is_split) => {
                let date = match is_split {
                    true => first,
                    false => {
                        require(self.argument(1).is_err())?;
                        let into = self.result_room(Root::Date)?;
                        self.split_time(into, Zone::Local)?
                    }
                };
                require(date != NULL)?;
                let (format, members) = (b"%c\n\0", &mut |member| self.member(date, member));
                let text = show(format, members, &[None, None])?;
                let into = self.result_room(Root::DateText)?;
                self.write(into, &text).map(|()| into)
            }
            Calendar::Difference => {
                let Value::Bits(_) = self.machine.fixed(first, 64)? else {
                    return Ok(Value::Unknown);
                };
                let Ok(earlier) = self.signed(1) else { return Ok(Value::Unknown) };
                let seconds = i128::from(self.signed(0)?) - i128::from(earlier);
                require(self.result == Some(Type::F64))?;
                Ok(Value::Bits((seconds as f64).to_bits()))
            }
        }
    }

    /// The second argument if there is one, and otherwise a buffer of the library's.
    fn result_room(&mut self, own: Root) -> Step<Value> {
        self.argument(1).or_else(|_| self.lazily(own, |it| it.object(SIZE)))
    }

    fn member(&mut self, date: Value, member: Member) -> Step<i64> {
        Ok(extend(self.number_at(advance(date, 4 * member as usize), 32)?, 32))
    }

    fn store_date(&mut self, into: Value, date: Date, zone: Zone) -> Step<()> {
        for (index, member) in date.into_iter().enumerate() {
            self.store(advance(into, 4 * index), INT, Value::Bits(member.cast_unsigned()))?;
        }
        let name = self.interned(if zone == Zone::Local { b"UTC" } else { b"GMT" })?;
        self.store(advance(into, OFFSET), LONG, NULL)?;
        self.store(advance(into, ZONE), Type::Pointer, name)
    }

    fn split_time(&mut self, into: Value, zone: Zone) -> Step<Value> {
        match date(self.number_at(self.argument(0)?, 64)?.cast_signed()) {
            Some(date) => self.store_date(into, date, zone).map(|()| into),
            None => {
                self.machine.fill(into, SIZE, Value::Unknown)?;
                self.fail(EOVERFLOW, NULL)
            }
        }
    }

    /// Versions of glibc differ on a summer time in a zone that has none.
    fn join_time(&mut self, given: Value, zone: Zone) -> Step<Value> {
        let time = (|| {
            require(zone == Zone::Universal || self.member(given, Member::IsSummer)? <= 0)?;
            let mut get = |member| self.member(given, member);
            let days =
                days_before(12 * get(Member::Year)? + get(Member::Month)?) + get(Member::Day)?;
            let minutes = 60 * get(Member::Hour)? + get(Member::Minute)?;
            Ok((days - 1) * DAY + 60 * minutes + get(Member::Second)?)
        })();
        match time.map(|time| (time, date(time))) {
            Ok((time, Some(date))) => {
                self.store_date(given, date, zone).map(|()| Value::Bits(time.cast_unsigned()))
            }
            Ok((_, None)) => self.fail(EOVERFLOW, FAILURE),
            Err(Stop::Gap) => {
                self.machine.fill(given, SIZE, Value::Unknown)?;
                self.forget_errno()
            }
            Err(stop) => Err(stop),
        }
    }

    fn format_time(&mut self, buffer: Value) -> Step<Value> {
        let (size, date) = (self.number(1)?, self.argument(3)?);
        let format = self.string(self.argument(2)?)?;
        let mut zone = [None, None];
        if format.windows(2).any(|pair| pair == b"%z") {
            let is_known = self.member(date, Member::IsSummer)? >= 0;
            require(self.number_at(advance(date, OFFSET), 64)? == 0)?;
            zone[0] = Some(if is_known { b"+0000".into() } else { Vec::new() });
        }
        if format.windows(2).any(|pair| pair == b"%Z") {
            let name = self.pointer_at(advance(date, ZONE))?;
            require(name != NULL)?;
            zone[1] = Some(self.string(name)?).filter(|name| !name.is_empty());
        }
        let text = show(&format, &mut |member| self.member(date, member), &zone)?;
        if (text.len() as u64) < size {
            return self.write_bounded(buffer, size as usize, &text).map(|()| count(text.len()));
        }
        require(size == 0 || self.machine.state.memory.read(buffer, size).is_some())?;
        self.machine.fill(buffer, size, Value::Unknown).map(|_| NULL)
    }
}
