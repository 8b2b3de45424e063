//! The system's default sound device, with a mixer that renders straight into its buffers.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::time::{Duration, Instant, SystemTime};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, OutputCallbackInfo, SampleFormat, SizedSample, StreamConfig};
use crossbeam_channel::{Receiver, Sender};
use eigendrive_audio::{Clip, Mixer, SAMPLE_RATE_HZ, Soundscape};

/// About 10 ms, so that a cue is heard soon after its step.
const BUFFER_FRAMES: u32 = 512;
/// A device with no clock, such as ALSA's `null`, asks for sound as fast as it can get it. It is held to this multiple
/// of real time, once it is this far ahead. A real device never is.
const FASTEST: f64 = 1.01;
const FARTHEST_AHEAD: Duration = Duration::from_millis(500);

/// A device can often be opened only once, so all users in the process share it.
static SHARED: Mutex<Weak<Speaker>> = Mutex::new(Weak::new());

enum Request {
    Follow(Soundscape),
    Play(Clip, f32, Box<dyn FnOnce(SystemTime) + Send>),
}

/// An open device. It closes when the last handle is dropped.
pub struct Speaker {
    /// The device's name and its sample rate.
    pub description: String,
    requests: Sender<Request>,
    failure: Arc<OnceLock<String>>,
    /// The thread that holds the stream ends with this.
    _held: Sender<()>,
}

/// What runs on the device's own thread.
struct Renderer {
    mixer: Mixer,
    requests: Receiver<Request>,
    config: StreamConfig,
    /// When all that has been rendered would have been played, at [`FASTEST`].
    played_by: Instant,
}

impl Renderer {
    fn fill<T: SizedSample + FromSample<f32>>(&mut self, samples: &mut [T], info: &OutputCallbackInfo) {
        let stamps = info.timestamp();
        let heard_at = SystemTime::now() + stamps.playback.saturating_duration_since(stamps.callback);
        for request in self.requests.try_iter() {
            match request {
                Request::Follow(soundscape) => self.mixer.follow(soundscape),
                Request::Play(clip, gain, on_start) => {
                    self.mixer.play(clip, gain);
                    on_start(heard_at);
                }
            }
        }
        let channels = usize::from(self.config.channels);
        for slots in samples.chunks_mut(channels) {
            let [left, right] = self.mixer.frame();
            let frame = if channels == 1 { [left.midpoint(right), 0.0] } else { [left, right] };
            for (slot, sample) in slots.iter_mut().zip(frame.into_iter().chain(std::iter::repeat(0.0))) {
                *slot = T::from_sample(sample);
            }
        }
        let filled_s = (samples.len() / channels) as f64 / f64::from(self.config.sample_rate);
        self.played_by = self.played_by.max(Instant::now()) + Duration::from_secs_f64(filled_s / FASTEST);
        std::thread::sleep(self.played_by.saturating_duration_since(Instant::now() + FARTHEST_AHEAD));
    }

    fn start<T: SizedSample + FromSample<f32>>(
        mut self,
        device: &cpal::Device,
        failure: Arc<OnceLock<String>>,
    ) -> Result<cpal::Stream, cpal::Error> {
        let on_error = move |error: cpal::Error| {
            if !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied)
            {
                let _ = failure.set(error.to_string());
            }
        };
        let config = self.config;
        let fill = move |samples: &mut [T], info: &OutputCallbackInfo| self.fill(samples, info);
        let stream = device.build_output_stream(config, fill, on_error, None)?;
        stream.play().map(|()| stream)
    }
}

/// Gives the playing stream and its description. It prefers stereo at our own rate, and short buffers.
fn open_stream(
    requests: &Receiver<Request>,
    failure: &Arc<OnceLock<String>>,
) -> Result<(cpal::Stream, String), String> {
    let absent = || "there is no sound device".to_owned();
    let device = cpal::default_host().default_output_device().ok_or_else(absent)?;
    let usual = device.default_output_config().map_err(|error| match error.kind() {
        ErrorKind::DeviceBusy | ErrorKind::PermissionDenied => {
            format!("the sound device does not open ({error})")
        }
        _ => absent(),
    })?;
    let start = |config: StreamConfig| {
        let mixer = Mixer::new(config.sample_rate);
        let renderer = Renderer { mixer, requests: requests.clone(), config, played_by: Instant::now() };
        let stream = match usual.sample_format() {
            SampleFormat::I16 => renderer.start::<i16>(&device, Arc::clone(failure)),
            SampleFormat::I32 => renderer.start::<i32>(&device, Arc::clone(failure)),
            _ => renderer.start::<f32>(&device, Arc::clone(failure)),
        };
        let name = device.description().map_or("the default device".into(), |known| known.name().to_owned());
        stream.map(|stream| (stream, format!("{name}, at {} Hz", config.sample_rate)))
    };
    let buffer_size = BufferSize::Fixed(BUFFER_FRAMES);
    start(StreamConfig { channels: 2, sample_rate: SAMPLE_RATE_HZ, buffer_size })
        .or_else(|_| start(StreamConfig { buffer_size, ..usual.config() }))
        .or_else(|_| start(usual.config()))
        .map_err(|error| format!("the sound device does not open ({error})"))
}

impl Speaker {
    /// The device that is open already, or else a newly opened one. The error is a clause that gives the cause.
    pub fn shared() -> Result<Arc<Self>, String> {
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(speaker) = shared.upgrade().filter(|speaker| speaker.failure().is_none()) {
            return Ok(speaker);
        }
        Self::open().map(Arc::new).inspect(|speaker| *shared = Arc::downgrade(speaker))
    }

    fn open() -> Result<Self, String> {
        let (requests, received) = crossbeam_channel::unbounded();
        let (_held, released) = crossbeam_channel::bounded::<()>(0);
        let (outcome, opened) = crossbeam_channel::bounded(1);
        let failure = Arc::<OnceLock<String>>::default();
        let own_failure = Arc::clone(&failure);
        std::thread::spawn(move || {
            // ALSA would print its own complaints, over the terminal UI too.
            #[cfg(target_os = "linux")]
            let _complaints = alsa::Output::local_error_handler();
            match open_stream(&received, &own_failure) {
                Ok((_stream, description)) => {
                    let _ = outcome.send(Ok(description));
                    let _ = released.recv();
                }
                Err(cause) => _ = outcome.send(Err(cause)),
            }
        });
        let description = opened.recv().unwrap_or_else(|_| Err("the sound device's driver failed".into()))?;
        Ok(Self { description, requests, failure, _held })
    }

    /// Why it has stopped playing, if it has.
    pub fn failure(&self) -> Option<String> {
        self.failure.get().cloned()
    }

    /// Sets what the continuous sounds follow.
    pub fn follow(&self, soundscape: Soundscape) {
        let _ = self.requests.send(Request::Follow(soundscape));
    }

    /// Plays a clip as soon as it can. `on_start` is told when the device says that its first sample will be heard.
    pub fn play(&self, clip: Clip, gain: f32, on_start: impl FnOnce(SystemTime) + Send + 'static) {
        let _ = self.requests.send(Request::Play(clip, gain, Box::new(on_start)));
    }
}
