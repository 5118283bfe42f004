//! The findings of an earlier check, from its SARIF log.

use std::collections::BTreeMap;

use serde_json::Value;

use super::Level;

/// The gravest level of each fingerprint.
pub struct Baseline(BTreeMap<String, Level>);

impl Baseline {
    /// The error is a clause.
    pub fn read(text: &str) -> Result<Baseline, String> {
        let log: Value = serde_json::from_str(text).map_err(|error| error.to_string())?;
        let runs = log["runs"].as_array().into_iter().flatten();
        let own: Vec<&Value> =
            runs.filter(|run| run["tool"]["driver"]["name"] == "blact").collect();
        if !own.iter().any(|run| run["properties"]["command"] == "check") {
            return Err("it is no log of `blact check --format sarif`".into());
        }
        let mut levels = BTreeMap::new();
        let results = own.iter().flat_map(|run| run["results"].as_array().into_iter().flatten());
        // What a directive has answered is new once the directive is gone.
        for result in results.filter(|result| result["suppressions"][0].is_null()) {
            let level = Level::ALL.into_iter().find(|level| result["level"] == level.word());
            if let (Some(print), Some(level)) =
                (result["partialFingerprints"]["blact/v1"].as_str(), level)
            {
                levels
                    .entry(print.to_owned())
                    .and_modify(|known: &mut Level| *known = level.min(*known))
                    .or_insert(level);
            }
        }
        Ok(Baseline(levels))
    }

    /// Whether it has the finding, at this level or a graver one.
    pub fn has(&self, fingerprint: &str, level: Level) -> bool {
        self.0.get(fingerprint).is_some_and(|known| *known <= level)
    }
}
