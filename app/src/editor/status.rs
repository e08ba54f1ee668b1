//! How a node on the canvas fared in the last cook. A subgraph sums up the nodes inside it.

use graph_core::Outcome;

use super::cooker::Cooked;
use super::session::Session;

#[derive(Default)]
pub struct Status {
    /// Empty for a node that the view did not need.
    pub state: &'static str,
    pub rows: Option<usize>,
    pub seconds: f64,
    pub error: Option<String>,
    pub warnings: Vec<String>,
    pub note: Option<String>,
}

impl Status {
    pub fn of(session: &Session, cooked: &Cooked, node: &str) -> Self {
        let (path, mut status) = (session.path_of(node), Self::default());
        let inside = format!("{path}/");
        let inner = cooked.reports.range(inside.clone()..).take_while(|(other, _)| other.starts_with(&inside));
        for report in cooked.reports.get(&path).into_iter().chain(inner.map(|(_, report)| report)) {
            let placed = |message: &str| {
                report.path.strip_prefix(&inside).map_or(message.into(), |name| format!("{name}: {message}"))
            };
            status.seconds += report.seconds;
            status.warnings.extend(report.warnings.iter().map(|warning| placed(warning)));
            let state = match &report.outcome {
                Outcome::Cached => "cached",
                Outcome::Cooked => "cooked",
                Outcome::Failed(cause) => {
                    status.error.get_or_insert_with(|| placed(&cause.to_string()));
                    "error"
                }
                Outcome::Blocked => "waiting",
                _ => "stopped",
            };
            let gravity = |state: &str| {
                ["", "cached", "cooked", "waiting", "stopped", "error"].iter().position(|other| *other == state)
            };
            status.state = std::cmp::max_by_key(status.state, state, |state| gravity(state));
        }
        if let Some(maker) = cooked.plan.as_ref().and_then(|plan| cooked.reports.get(plan.maker_of(&path)?)) {
            (status.rows, status.note) = (maker.rows, maker.note.clone());
        }
        if let Some(Err(cause)) = session.level.signatures.get(node) {
            status.error = Some(cause.to_string());
        }
        status
    }
}
