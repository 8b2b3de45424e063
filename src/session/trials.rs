//! Opens experiments and recorded trials with their scenes, and turns a replay into a video.

use std::path::{Path, PathBuf};

use eigendrive_cockpit::{Displays, OffscreenCockpit};
use eigendrive_core::store::{folder_of, write_png};
use eigendrive_core::{Error, IoContext, Progress, Result, text};
use eigendrive_demo::{self as demo};
use eigendrive_import::{described_world, model};
use eigendrive_inspect::route_map::{self, MappedRoute};
use eigendrive_reconstruct::capture::VideoWriter;
use eigendrive_render::{Gpu, Summing, canvas};
use eigendrive_sim::STEP_S;
use eigendrive_sim::experiment::{
    Experiment, Manifest, Participant, Replay, RunConfig, Sound, Study, Telemetry,
};
use eigendrive_world::{RoadDescription, Scene};

use super::Status;
use super::activity::ReplayPlayer;
use crate::sound::{Clips, Soundtrack};

const STEPS_PER_FRAME: u32 = 4;
const VIDEO_FRAMES_PER_S: f64 = 1.0 / (STEPS_PER_FRAME as f64 * STEP_S);

/// A file, or else a described road, or else the demo's town.
fn scene(path: Option<&Path>, road: Option<&RoadDescription>, progress: &Progress) -> Result<Scene> {
    match (path, road) {
        (Some(path), _) => Scene::open(path),
        (None, Some(road)) => described_world(road, progress).map(Scene::from),
        (None, None) => demo::town(progress).map(Scene::from),
    }
}

/// An experiment, with all that can be checked without its scene. `scene` takes the place of its own.
fn read(path: &Path, scene: Option<&Path>, progress: &Progress) -> Result<(Experiment, Option<Displays>)> {
    let experiment = Experiment::read(path, scene, progress)?;
    text::warn_if_encoding_guessed(path, path, progress);
    let letters = experiment.characters().into_iter().filter(|character| character.is_alphanumeric());
    let missing: String = letters.filter(|&letter| !canvas::has_glyph(letter)).take(8).collect();
    if !missing.is_empty() {
        progress.warn(format!(
"{}: no font on this machine has {missing}, so the window shows boxes in their place; install a font for that script, such as one of the Noto fonts",
path.display()));
    }
    experiment.model_paths().iter().try_for_each(|path| model::read(path, progress).map(drop))?;
    experiment
        .displays_path()
        .map(|path| Displays::read(&path))
        .transpose()
        .map(|displays| (experiment, displays))
}

fn draw_routes(experiment: &Experiment, scene: &Scene, picture: &Path) -> Result<()> {
    let outlines = experiment.route_outlines(scene)?;
    let routes = outlines.iter().map(|outline| MappedRoute {
        title: outline.conditions.join("; "),
        line: &outline.line,
        marks: &outline.marks,
    });
    let map = route_map::draw(scene, &routes.collect::<Vec<_>>())?;
    std::fs::create_dir_all(folder_of(picture)).writing(picture)?;
    write_png(picture, &map)
}

/// Finds every mistake that can be found before a drive, and draws the routes to `map`. Returns whether the routes
/// were checked and drawn, which they are not if that would mean making the demo's town.
pub fn check(path: &Path, given_scene: Option<&Path>, map: &Path, progress: &Progress) -> Result<bool> {
    let (experiment, _) = read(path, given_scene, progress)?;
    let files = experiment.sounds().into_iter().filter(|sound| matches!(sound, Sound::File(_)));
    Clips::load(files.collect(), progress)?;
    let scene = match (experiment.scene_path(), experiment.road()) {
        (None, None) => demo::cached_town().map(Scene::from),
        (path, road) => Some(scene(path.as_deref(), road, progress)?),
    };
    match &scene {
        Some(scene) => {
            experiment.check_in(scene, progress)?;
            draw_routes(&experiment, scene, map)?;
        }
        None => progress.warn(
            "the routes are not checked, since the demo's town is not made yet; a run checks them, and so does --check after `eigendrive demo --headless --seconds 1`",
        ),
    }
    Ok(scene.is_some())
}

/// The participant, the output folder and the other options of one run of an experiment.
pub struct StudyOptions {
    pub participant: Participant,
    pub folder: PathBuf,
    pub scene: Option<PathBuf>,
    pub on_autopilot: bool,
    pub reaction_s: Option<f64>,
    pub has_screens: bool,
    pub telemetry: Option<Telemetry>,
}

pub fn study(path: &Path, options: StudyOptions, progress: &Progress) -> Result<(Study, Option<Displays>)> {
    let (mut experiment, displays) = read(path, options.scene.as_deref(), progress)?;
    let StudyOptions { participant, folder, on_autopilot, reaction_s, has_screens, telemetry, .. } = options;
    reaction_s.into_iter().for_each(|reaction_s| experiment.set_reaction_s(reaction_s));
    let scene = scene(experiment.scene_path().as_deref(), experiment.road(), progress)?;
    Ok((
        Study::open(
            experiment,
            RunConfig { participant, folder, scene, on_autopilot, has_screens, telemetry },
            progress,
        )?,
        displays,
    ))
}

/// Of the files that may be a trial's scene, the one that was driven, or else the first.
fn find_scene(trial: &Path, manifest: &Manifest, progress: &Progress) -> Result<Option<Scene>> {
    let candidates = manifest.scene_candidates(trial);
    if candidates.len() > 1 {
        for scene in candidates.iter().filter_map(|path| Scene::open(path).ok()) {
            if manifest.scene_difference(&scene, progress)?.is_none() {
                return Ok(Some(scene));
            }
        }
    }
    candidates.first().map(|path| Scene::open(path)).transpose()
}

/// `moved` is where the scene is now, if it is not where it was.
pub fn replay(trial: &Path, moved: Option<&Path>, progress: &Progress) -> Result<Replay> {
    let folder = if trial.is_file() { folder_of(trial) } else { trial };
    let manifest = Manifest::read(folder)?;
    let scene = match (moved, manifest.scene_path()) {
        (None, Some(recorded)) => find_scene(folder, &manifest, progress)?.ok_or_else(|| {
            let cause = "the scene that was driven is not there, nor in a folder above the trial";
            Error::file(recorded, cause, "give its place with --scene")
        })?,
        (None, None) => scene(None, manifest.road(folder)?.as_ref(), progress)?,
        (Some(moved), _) => Scene::open(moved)?,
    };
    Replay::open(folder, manifest, scene, progress)
}

/// The sounds of a recorded trial. One that cannot be had any more is left out, with a warning.
pub fn replay_clips(replay: &Replay, progress: &Progress) -> Clips {
    let mut clips = Clips::default();
    for sound in replay.trial.settings.condition.sounds() {
        if let Err(error) = clips.add(sound, progress) {
            progress.warn(format!("a sound is left out of the replay: {error}"));
        }
    }
    clips
}

/// The video that a replay is to become.
pub struct Video<'a> {
    pub output: &'a Path,
    pub size: [usize; 2],
    /// It ends at this time on the trial's clock, or with the trial.
    pub until_s: f64,
    pub has_sound: bool,
}

/// From where the replay is. `status` says how it is to look. Returns the number of frames.
pub fn export(
    player: &mut ReplayPlayer,
    mut status: Status,
    &Video { output, size, until_s, has_sound }: &Video,
    progress: &Progress,
) -> Result<usize> {
    let mut offscreen = OffscreenCockpit::new(
        &Gpu::headless()?,
        player.replay.trial.simulation.scene(),
        status.view.budget,
        Summing::All,
    );
    let mut soundtrack = has_sound.then(|| Soundtrack::create(output)).transpose()?;
    let pictures = soundtrack.as_ref().map_or_else(|| output.to_owned(), Soundtrack::silent_video);
    let mut video = VideoWriter::create(&pictures, size, VIDEO_FRAMES_PER_S)?;
    let from_s = player.replay.trial.time_s();
    let frames =
        (((until_s.min(player.replay.seconds()) - from_s) * VIDEO_FRAMES_PER_S).round() as usize).max(1);
    progress.begin("Filming", frames);
    for _ in 0..frames {
        player.show(&mut status);
        video.push(&offscreen.picture(&status.view, size, true)?).and(progress.step())?;
        for _ in 0..STEPS_PER_FRAME {
            soundtrack.iter_mut().try_for_each(|sound| sound.step(&player.replay.trial, &player.clips))?;
            player.replay.seek(player.replay.trial.steps + 1)?;
        }
    }
    video.finish()?;
    soundtrack.map_or(Ok(()), Soundtrack::finish).map(|()| frames)
}
