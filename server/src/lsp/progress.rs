//! One progress report for all checks, shown once they have run for a moment.

use std::time::{Duration, Instant};

use probity_ide::State as Stage;
use tower_lsp_server::ls_types::request::WorkDoneProgressCreate;
use tower_lsp_server::ls_types::*;

use super::event_loop::{Event, SOON};
use super::state::State;

#[derive(Clone, PartialEq)]
pub enum Progress {
    Idle,
    BusySince(Instant),
    /// The client has been asked for a token.
    Asked,
    /// It has refused, and is asked again a while later, or for the next checks.
    RefusedAt(Instant),
    Shown(ProgressToken),
}

const DELAY: Duration = Duration::from_millis(200);
const DELAY_AFTER_REFUSAL: Duration = Duration::from_secs(3);

pub fn update(state: &mut State) {
    match (state.progress.clone(), state.workspace.is_busy() && state.abilities.progress) {
        (Progress::Idle, true) => state.progress = Progress::BusySince(Instant::now()),
        (Progress::RefusedAt(time), true) if time.elapsed() >= DELAY_AFTER_REFUSAL => {
            state.progress = Progress::BusySince(Instant::now());
        }
        (Progress::BusySince(since), true) if since.elapsed() >= DELAY => {
            state.progress = Progress::Asked;
            let (events, token) = (state.events.clone(), ProgressToken::String(format!("probity/{since:?}")));
            state.outbox.request::<WorkDoneProgressCreate>(
                WorkDoneProgressCreateParams { token: token.clone() },
                move |answer| {
                    _ = events.send(Event::Task(Box::new(move |state| match answer {
                        Some(()) => begin(state, token),
                        None if state.workspace.is_busy() => state.progress = Progress::RefusedAt(Instant::now()),
                        None => state.progress = Progress::Idle,
                    })));
                },
            );
        }
        (Progress::BusySince(_) | Progress::RefusedAt(_), false) => state.progress = Progress::Idle,
        (Progress::Shown(token), true) => {
            let (message, percentage) = describe(state);
            send(
                state,
                token,
                WorkDoneProgress::Report(WorkDoneProgressReport {
                    cancellable: Some(true),
                    message: Some(message),
                    percentage,
                }),
            );
        }
        (Progress::Shown(token), false) => {
            state.progress = Progress::Idle;
            send(state, token, WorkDoneProgress::End(WorkDoneProgressEnd::default()));
        }
        _ => {}
    }
}

fn begin(state: &mut State, token: ProgressToken) {
    let (message, percentage) = describe(state);
    let begin = WorkDoneProgressBegin {
        title: "Checking".to_owned(),
        cancellable: Some(true),
        message: Some(message),
        percentage,
    };
    state.progress = Progress::Shown(token.clone());
    send(state, token, WorkDoneProgress::Begin(begin));
    state.agenda.publish_within(SOON);
}

pub fn cancel(state: &mut State, token: ProgressToken) {
    if state.progress != Progress::Shown(token) {
        return;
    }
    state.workspace.open_files().into_iter().for_each(|file| state.workspace.cancel(file, None));
    state.agenda.publish_within(Duration::ZERO);
}

fn describe(state: &State) -> (String, Option<u32>) {
    let stages: Vec<Stage> = state
        .workspace
        .open_files()
        .into_iter()
        .flat_map(|file| state.workspace.standings(file))
        .map(|it| it.state)
        .collect();
    let mut running =
        stages.iter().filter_map(|stage| if let Stage::Running(doing) = stage { Some(doing) } else { None });
    let Some(doing) = running.next() else { return ("exploring a model, or preparing evidence".to_owned(), Some(0)) };
    let (done, left) = (stages.iter().filter(|stage| matches!(stage, Stage::Done(_))).count(), 1 + running.count());
    (format!("property {} of {}, {doing}", done + 1, done + left), Some((100 * done / (done + left)) as u32))
}

fn send(state: &State, token: ProgressToken, progress: WorkDoneProgress) {
    state
        .outbox
        .notify::<notification::Progress>(ProgressParams { token, value: ProgressParamsValue::WorkDone(progress) });
}
