//! Reads the time of a rating.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};
use mr_runtime::{Decimal, Fields, Result, excerpt};

/// A number as it is, or a date in seconds since 1970. A date without a zone counts as UTC.
///
/// Dates must begin with the year, since `01/02/2024` has two readings.
pub(super) fn time_of(row: &Fields<'_>, column: usize) -> Result<Decimal> {
    row.decimal(column).or_else(|_| {
        let text = row.text(column);
        let time = parse_date(text).ok_or_else(|| {
            row.bad(
                column,
                format_args!("{} is neither a number nor a date such as 2005-04-02 23:53:47", excerpt(text)),
            )
        })?;
        let fraction: Decimal =
            format!("0.{:09}", time.and_utc().timestamp_subsec_nanos() % 1_000_000_000).parse()?;
        Ok(Decimal::from(time.and_utc().timestamp()) + fraction)
    })
}

fn parse_date(text: &str) -> Option<NaiveDateTime> {
    let text = text.trim_end_matches(" UTC").replacen('T', " ", 1).replace('/', "-");
    let zoned = || DateTime::parse_from_str(&text, "%F %T%.f %#z").ok().map(|time| time.naive_utc());
    let plain =
        || ["%F %T%.f", "%F %R"].iter().find_map(|format| NaiveDateTime::parse_from_str(&text, format).ok());
    let day = || NaiveDate::parse_from_str(&text, "%F").ok().map(|day| day.and_time(NaiveTime::MIN));
    plain().or_else(day).or_else(zoned).filter(|_| text.find('-') == Some(4))
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_begin_with_the_year() {
        let seconds = |text| super::parse_date(text).map(|time| time.and_utc().timestamp());
        for text in [
            "2005-04-02 00:00:00",
            "2005-04-02",
            "2005/4/2 0:00",
            "2005-04-02T00:00:00.5Z",
            "2005-04-02T02:00:00+02:00",
            "2005-04-01 19:00:00-05",
        ] {
            assert_eq!(seconds(text), Some(1_112_400_000), "{text}");
        }
        assert_eq!(["01/02/03", "02-04-2005", "2005-02-30"].map(seconds), [None; 3]);
    }
}
