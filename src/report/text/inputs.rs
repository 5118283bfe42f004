//! The runs of single inputs. Those with the same outcome at the same place stand together.

use super::{Layout, describe_run, row, verdict_style, visible};
use crate::analysis::{Judged, Outcome, Verdict};
use crate::execute::{Judgement, Profile};
use crate::report::wording;

/// More inputs of a group than this are only counted.
const MOST_NAMED: usize = 5;

pub fn paragraphs(outcome: &Outcome, layout: Layout) -> Vec<Vec<String>> {
    let mut groups: Vec<(String, Vec<&Judged>)> = Vec::new();
    for input in &outcome.inputs {
        let what = wording::judgement(&input.judgement);
        match groups.iter_mut().find(|group| group.0 == what) {
            Some(group) => group.1.push(input),
            None => groups.push((what, vec![input])),
        }
    }
    let order = [Verdict::False, Verdict::Unknown, Verdict::True];
    groups.sort_by_key(|group| order.iter().position(|it| *it == group.1[0].verdict()));
    groups.iter().map(|(what, inputs)| group(outcome, what, inputs, layout)).collect()
}

fn group(outcome: &Outcome, what: &str, inputs: &[&Judged], layout: Layout) -> Vec<String> {
    let subject = match inputs {
        [only] => format!("The run of {} on {}", outcome.entry, only.name),
        _ => format!("The run of {} on each of {} inputs", outcome.entry, inputs.len()),
    };
    let mut lines =
        vec![layout.paint(verdict_style(inputs[0].verdict()), &format!("{subject} {what}."))];
    if inputs.len() > 1 {
        let shown = if layout.verbose { inputs.len() } else { MOST_NAMED };
        lines.extend(inputs.iter().take(shown).map(|it| visible(&format!("  - {}", it.name))));
        lines.extend(
            (inputs.len() > shown)
                .then(|| format!("  - and {} more, which --verbose lists", inputs.len() - shown)),
        );
    }
    let profiles = inputs.iter().filter_map(|it| Some((it.judgement.profile()?, &it.name)));
    if let Some((profile, name)) = profiles.max_by_key(|it| it.0.steps) {
        lines.extend((inputs.len() > 1).then(|| row(("slowest", name.clone()))));
        lines.extend(time_spent(profile).into_iter().map(row));
    }
    if let Judgement::Hangs(run) = &inputs[0].judgement {
        let least = outcome.reaches.iter().find(|it| it.run.is_in_same_loop(run));
        lines.extend(describe_run(&outcome.entry, least.map_or(run, |it| &it.run)));
    }
    lines
}

fn time_spent(profile: &Profile) -> Vec<(&'static str, String)> {
    let functions = profile.functions.iter().map(|(name, share)| format!("{name} ({share}%)"));
    let functions = functions.collect::<Vec<_>>().join(", ");
    let loops = profile.loops.iter().map(|(at, function, turns)| {
        ("busy loop", format!("{}in {function}, {turns} turns", wording::place(at)))
    });
    let steps = ("steps", format!("about {}", profile.steps));
    [steps]
        .into_iter()
        .chain((!functions.is_empty()).then_some(("spent in", functions)))
        .chain(loops)
        .collect()
}
